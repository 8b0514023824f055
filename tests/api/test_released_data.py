"""A data folder and a backup that release 0.1.0 wrote. Never write them anew.

The folder is as `kill -9` left it, and replies.json has what that release answered just before.
"""

import json
import subprocess
from pathlib import Path

import pytest

from tests.processes import lotwise

RELEASED = Path(__file__).parent / "released"


def within(old, new):
    """The part of a reply that the release had too, since later ones may add fields."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: within(old[name], new[name]) for name in old if name in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(within, old, new))
    return new


@pytest.mark.parametrize("source", ["data.tar.gz", "backup.jsonl.gz"])
def test_all_that_the_release_stored_reads_the_same_and_goes_on(tmp_path, start_service, source):
    if source == "data.tar.gz":
        subprocess.run(["tar", "-xzf", RELEASED / source], cwd=tmp_path, check=True)
    else:
        assert lotwise("restore", RELEASED / source, "--data", tmp_path / "data").returncode == 0
    service = start_service(
        data=tmp_path / "data", retention_days=36500, api_keys=("k",), webhook_allow_public=False
    )
    for path, old in json.loads((RELEASED / "replies.json").read_text()).items():
        new = json.loads(service.request("GET", path).data.decode().replace(service.url, ""))
        assert within(old, new) == old, path
    replan = service.request("POST", "/v1/plans/plant/replans", json={"as_of": "2026-03-04"})
    assert service.finished(replan.json()["id"])["summary"]["version"] == 3
    latest = service.request("GET", "/v1/plans/plant/versions/latest").json()
    # The 30 is an update that no version had seen.
    assert latest["problem"]["items"][0]["demand"] == [6, 30, 5, 1]
