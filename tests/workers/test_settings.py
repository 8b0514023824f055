import json
import logging
import re
from dataclasses import fields
from pathlib import Path

import pytest

from lotwise_workers import logs
from lotwise_workers.execution.broker import broker_url
from lotwise_workers.settings import InvalidSettings, Settings


def test_flags_win_and_children_get_the_same_settings():
    environ = {"LOTWISE_PORT": "1", "LOTWISE_API_KEYS": "a, b", "LOTWISE_PRECOMPILE": "no"}
    settings = Settings.from_env(environ, port=0, workers=None)
    assert (settings.port, settings.api_keys, settings.precompile) == (0, ("a", "b"), False)
    assert Settings.from_env(settings.to_env()) == settings


def test_every_bad_setting_is_named_and_no_secret_is_shown():
    environ = {"LOTWISE_WORKERS": "0", "LOTWISE_REDIS_URL": "http://:hunter2@x"}
    with pytest.raises(InvalidSettings) as refusal:
        Settings.from_env(environ)
    assert re.findall(r"^\w+", str(refusal.value), re.M) == ["LOTWISE_REDIS_URL", "LOTWISE_WORKERS"]
    assert "hunter2" not in str(refusal.value) + repr(Settings(api_keys=("hunter2",)))


def test_the_manual_has_every_setting():
    manual = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
    listed = re.findall(r"^\| `LOTWISE_(\w+)`", manual, re.M)
    assert sorted(listed) == sorted(setting.name.upper() for setting in fields(Settings))


@pytest.mark.parametrize(
    ("given", "spelled"),
    [
        ("redis://:a%40b;c@db:6380/2?socket_timeout=1", "redis://:a%40b%3Bc@db:6380/2"),
        ("rediss://db", "rediss://db?ssl_cert_reqs=required"),
        (
            "unix:///run/r.sock?db=3&password=a%20b",
            "redis+socket://:a%20b@/run/r.sock?virtual_host=3",
        ),
    ],
)
def test_celery_is_given_the_same_store(given, spelled):
    assert broker_url(given) == spelled


def test_a_log_line_is_json_with_the_job_id_and_no_password():
    record = logging.makeLogRecord({"msg": "redis://:hunter2@db/0\nwhsec_aGVsbG8= password=x1"})
    with logs.about_job("job_1"):
        text = logs.JsonFormatter("worker").format(record)
    assert json.loads(text)["job_id"] == "job_1"
    assert json.loads(text)["message"] == "redis://***@db/0\nwhsec_*** password=***"
