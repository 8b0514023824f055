import gzip
import threading
from contextlib import closing
from dataclasses import replace

import pytest

from lotwise_api.serving.backups import restore_backup, write_backup
from lotwise_api.serving.valkey import embedded_store
from lotwise_workers.settings import Settings
from lotwise_workers.store import Store, backup
from lotwise_workers.store.errors import Conflict, UnknownFormat
from lotwise_workers.store.webhook import Webhook
from tests.processes import RedisServer, lotwise
from tests.service import run_jobs, wait_for
from tests.workloads import SMALL_COST, hard, small


def fill(store):
    store.upkeep.require_known_format()
    store.subscriptions.create("http://localhost:9/all")
    store.jobs.submit(small(), label="Süd", webhook=Webhook(url="http://localhost:9", secret="s"))
    run_jobs(store)
    store.jobs.submit(hard(), {"time_limit": 0.05}, idempotency_key="k")


def contents(store):
    jobs = store.jobs.list().items
    documents = [(store.jobs.problem(job.id), store.jobs.result(job.id)) for job in jobs]
    return jobs, documents, store.events.feed(), store.deliveries.list(), store.subscriptions.list()


@pytest.fixture
def saved(store, tmp_path):
    """A backup file of the filled `store`, whose data is then gone, and what it held."""
    fill(store)
    write_backup(store.settings, file := tmp_path / "lotwise.jsonl.gz")
    held = contents(store)
    store.database.call("FLUSHALL")
    return file, held


def test_the_commands_move_a_running_store_to_a_new_folder(tmp_path, make_store):
    file, old, new = tmp_path / "night.jsonl.gz", tmp_path / "old", tmp_path / "new"
    with embedded_store(old, 64, print) as url:
        fill(store := make_store(redis_url=url))
        assert lotwise("backup", file, "--data", old).returncode == 0
        held = contents(store)
    assert file.stat().st_mode & 0o077 == 0
    assert lotwise("restore", file, "--data", new).returncode == 0
    again = lotwise("restore", file, "--data", new)
    assert (again.returncode, "holds Lotwise data already" in again.stderr) == (2, True)
    with embedded_store(new, 64, print) as url:
        store = make_store(redis_url=url)
        assert contents(store) == held
        assert not store.jobs.submit(hard(), {"time_limit": 0.05}, idempotency_key="k")[1]
        run_jobs(store)
        assert store.upkeep.statistics().jobs["succeeded"] == 2


@pytest.mark.skipif(not RedisServer.installed, reason="needs redis-server")
def test_a_backup_of_valkey_restores_into_redis(saved, tmp_path, make_store):
    file, held = saved
    with closing(RedisServer(tmp_path)) as redis:
        store = make_store(redis_url=redis.url)
        restore_backup(store.settings, file, print)
        assert contents(store) == held


@pytest.mark.parametrize("embedded", [True, False])
def test_a_backup_under_writes_is_of_one_moment(tmp_path, store, embedded):
    file, stop = tmp_path / "busy.jsonl", threading.Event()

    def write():
        while not stop.is_set():
            busy.jobs.submit(small())
            busy.runs.finish(busy.runs.claim("w"), {"cost": SMALL_COST})

    with (
        embedded_store(tmp_path, 64, print) as url,
        closing(Store(Settings(redis_url=url))) as busy,
    ):
        busy.upkeep.require_known_format()
        (writer := threading.Thread(target=write)).start()
        wait_for(lambda: busy.database.call("DBSIZE") > 1100)
        busy.database.call("BGREWRITEAOF")
        write_backup(Settings(data=tmp_path) if embedded else busy.settings, file)
        stop.set()
        writer.join()
    restore_backup(store.settings, file, print)
    jobs, figures = store.jobs.list(limit=10**6).items, store.upkeep.statistics()
    ended = [job for job in jobs if job.state == "succeeded"]
    assert len(jobs) == figures.submitted == len(store.database.call("KEYS", "*:problem")) > 200
    assert len(ended) == figures.ended["succeeded"] == len(store.database.call("KEYS", "*:result"))


@pytest.mark.parametrize(
    "damage",
    [
        lambda packed: packed[:-5],
        lambda packed: packed[:200] + b"x" + packed[201:],
        lambda packed: gzip.decompress(packed).rsplit(b"\n", 2)[0],
        lambda packed: b"",
        lambda packed: b"[1]\n\xff",
    ],
)
def test_a_damaged_file_is_refused_before_anything_is_written(saved, store, damage):
    file, _ = saved
    file.write_bytes(damage(file.read_bytes()))
    with pytest.raises(backup.DamagedBackup):
        restore_backup(store.settings, file, print)
    assert store.database.call("DBSIZE") == 0


def test_a_restore_that_was_cut_short_is_refused_until_it_is_run_again(saved, store):
    file, held = saved
    with pytest.raises(backup.DamagedBackup):
        backup.load(store.settings.redis_url, gzip.decompress(file.read_bytes()).splitlines()[:-1])
    store.database.call("SET", "lotwise:job:half", "written")
    with pytest.raises(UnknownFormat, match="cut short"):
        store.upkeep.require_known_format()
    restore_backup(store.settings, file, print)
    store.upkeep.require_known_format()
    assert (contents(store), store.database.call("GET", "lotwise:job:half")) == (held, None)


def test_a_backup_of_nothing_is_refused_and_keeps_the_old_file(settings, tmp_path):
    (file := tmp_path / "old.jsonl").write_text("yesterday")
    for empty in (settings, replace(settings, redis_url=None, data=tmp_path / "typo")):
        with pytest.raises(Conflict, match="no Lotwise data"):
            write_backup(empty, file)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["yesterday"]
