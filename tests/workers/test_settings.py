import json
import logging
import re
from dataclasses import fields
from pathlib import Path

import pytest

from lotwise_workers import logs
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
    ("url", "cause"),
    [
        ("redis://db?ssl_ca_certs=ca.pem", "rediss://"),
        ("rediss://db?ssl_ca_certs=/absent.pem", "'/absent.pem'"),
        ("rediss://db?ssl_cert_reqs=maybe", "maybe"),
        ("redis://db?db=three", "'db'"),
        ("redis://db?password=a&hunter2=b", "unknown to redis-py"),
        ("redis://db/3/4", "redis://:PASSWORD"),
    ],
)
def test_a_redis_url_that_could_never_connect_is_refused(url, cause):
    with pytest.raises(InvalidSettings) as refusal:
        Settings.from_env({"LOTWISE_REDIS_URL": url})
    assert cause in str(refusal.value) and "hunter2" not in str(refusal.value)


def test_a_log_line_is_json_with_the_job_id_and_no_password():
    record = logging.makeLogRecord({"msg": "redis://:hunter2@db/0\nwhsec_aGVsbG8= password=x1"})
    with logs.about_job("job_1"):
        text = logs.JsonFormatter("worker").format(record)
    assert json.loads(text)["job_id"] == "job_1"
    assert json.loads(text)["message"] == "redis://***@db/0\nwhsec_*** password=***"
