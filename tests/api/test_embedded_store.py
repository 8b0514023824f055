from contextlib import closing, contextmanager

import pytest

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


def test_a_folder_that_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(CannotStart, match="--data"), opened(tmp_path / "file"):
        pass
