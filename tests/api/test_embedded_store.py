from contextlib import closing, contextmanager

import pytest

from lotwise_api.serving.append_only import is_unfinished
from lotwise_api.serving.errors import CannotStart
from lotwise_api.serving.valkey import embedded_store
from lotwise_workers.settings import Settings
from lotwise_workers.store import Store
from tests.workloads import small


@contextmanager
def opened(data, say=print):
    with embedded_store(data, 64, say) as url, closing(Store(Settings(redis_url=url))) as store:
        yield store


@pytest.fixture
def changes(tmp_path):
    """The append-only file of a stopped store that holds the jobs 0 to 3."""
    with opened(tmp_path) as store:
        for label in "0123":
            store.jobs.submit(small(), label=label)
    (file,) = tmp_path.glob("store/appendonlydir/*.incr.aof")
    return file


@pytest.mark.parametrize("cut", [1, 14, 300])
@pytest.mark.parametrize("garbage", [b"", b"\0" * 4096])
def test_a_last_write_that_was_cut_off_goes_whole_and_alone(tmp_path, changes, cut, garbage):
    changes.write_bytes(changes.read_bytes()[:-cut] + garbage)
    with opened(tmp_path) as store:
        store.jobs.submit(small(), label="later")
    with opened(tmp_path) as store:
        labels = [job.label for job in store.jobs.list().items]
        assert labels == ["later", "2", "1", "0"]
        assert store.upkeep.statistics().jobs["queued"] == 4


def test_damage_in_the_middle_is_reported_and_not_cut_away(tmp_path, changes):
    damaged = changes.read_bytes().replace(b"*1\r\n$4\r\n", b"?1\r\n$4\r\n", 1)
    changes.write_bytes(damaged)
    with pytest.raises(CannotStart, match="lotwise restore"), opened(tmp_path):
        pass
    assert changes.read_bytes() == damaged


def command(*words):
    return b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%s\r\n" % (len(w), w) for w in words)


BARE = command(b"SET", b"lotwise:api", b"http://localhost")
JOB = command(b"MULTI") + BARE + command(b"INCR", b"lotwise:sequence") + command(b"EXEC")


@pytest.mark.parametrize(
    "damage",
    [
        # A script that writes once has no transaction, so one EXEC can follow two changes.
        lambda old, last: old + b"?" + BARE[1:] + last,
        lambda old, last: old + last.replace(b"\r\n$", b"\r\n?", 3) + BARE,
        lambda old, last: old + last[:200] + b"\0" * 100 + last[300:],
        lambda old, last: old + last.replace(b"EXEC", b"EXEX"),
        # To Valkey, this one looks like a file that was cut short.
        lambda old, last: old + BARE.replace(b"$16", b"$999916") + last,
    ],
)
def test_no_confirmed_job_is_cut_off_with_damage_before_or_in_it(tmp_path, changes, damage):
    old, opening, rest = changes.read_bytes().rpartition(command(b"MULTI"))
    changes.write_bytes(damaged := damage(old, opening + rest))
    with pytest.raises(CannotStart, match="lotwise restore"), opened(tmp_path):
        pass
    assert changes.read_bytes() == damaged


@pytest.mark.parametrize("change", [BARE, JOB])
@pytest.mark.parametrize("padding", [b"", b"\0" * 9, b"\xffgarbage"])
def test_a_write_may_break_off_at_any_byte(change, padding):
    assert all(is_unfinished(change[:length] + padding) for length in range(len(change)))


@pytest.mark.parametrize("tail", [JOB, BARE + JOB, JOB + BARE, BARE + BARE + BARE])
def test_no_garbled_byte_makes_whole_changes_look_unfinished(tail):
    # Only its last line break tells a whole change from one that was cut short.
    for at in range(len(tail) - 2 if tail.endswith(JOB) else len(tail) - len(BARE)):
        for byte in (b"\0", b"9", b"?", b"*"):
            assert not is_unfinished(tail[:at] + byte + tail[at + 1 :]), (at, byte)


def test_the_draft_of_a_compaction_that_died_is_removed(tmp_path, changes):
    (draft := tmp_path / "store" / "temp-rewriteaof-77.aof").touch()
    with opened(tmp_path) as store:
        assert len(store.jobs.list().items) == 4 and not draft.exists()


def test_a_folder_that_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(CannotStart, match="--data"), opened(tmp_path / "file"):
        pass
