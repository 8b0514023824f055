import hmac
import re
import time

import pytest
from flask import Response

from lotwise_api.http import access, server
from lotwise_workers.settings import InvalidSettings, Settings
from tests.api.http.calls import PROBLEM, refusal

KEYS = ("first-key", "a-second-and-longer-key")


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@pytest.fixture
def guarded(make_client):
    return make_client(api_keys=KEYS)


def sign_in(client, key):
    with client.application.test_request_context():
        access.sign_in(response := Response(), key)
    cookie = response.headers["Set-Cookie"]
    client.set_cookie(*cookie.partition(";")[0].split("="))
    return cookie


def test_every_route_of_the_api_needs_a_key(guarded):
    rules = [r for r in guarded.application.url_map.iter_rules() if r.rule.startswith("/v1/")]
    assert len(rules) > 15
    for rule in rules:
        for method in rule.methods - {"HEAD"}:
            reply = guarded.open(re.sub("<.*?>", "1", rule.rule), method=method)
            assert refusal(reply, 401) and reply.headers["WWW-Authenticate"] == "Bearer"
    refusal(guarded.get("/metrics"), 401)
    for path in ("/healthz", "/readyz", "/openapi.json", "/docs"):
        assert guarded.get(path).status_code == 200


def test_any_of_the_keys_opens_and_nothing_else(guarded):
    for header in (f"Bearer {KEYS[0]}", f"bearer  {KEYS[1]}"):
        assert guarded.get("/v1/jobs", headers={"Authorization": header}).status_code == 200
    wrong = ("", "first", "first-key2", "FIRST-KEY", ",".join(KEYS), "clé")
    for header in (*(f"Bearer {key}" for key in wrong), KEYS[0], f"Basic {KEYS[0]}"):
        refusal(guarded.get("/v1/jobs", headers={"Authorization": header}), 401)


@pytest.mark.parametrize("key", [*KEYS, "x"])
def test_each_key_is_compared_in_constant_time_whichever_matches(guarded, monkeypatch, key):
    lengths, compare = [], hmac.compare_digest
    monkeypatch.setattr(
        hmac, "compare_digest", lambda a, b: lengths.append((len(a), len(b))) or compare(a, b)
    )
    guarded.get("/v1/jobs", headers=bearer(key))
    assert lengths == [(32, 32)] * len(KEYS)


def test_the_cookie_holds_until_its_time_or_its_key_is_gone(guarded, make_client, monkeypatch):
    cookie = sign_in(guarded, KEYS[0])
    assert "HttpOnly" in cookie and KEYS[0] not in cookie
    assert guarded.get("/v1/jobs").status_code == 200

    rotated = make_client(api_keys=KEYS[1:])
    sign_in(rotated, KEYS[0])
    refusal(rotated.get("/v1/jobs"), 401)

    monkeypatch.setattr(time, "time", lambda now=time.time: now() + access.SESSION_SECONDS + 1)
    refusal(guarded.get("/v1/jobs"), 401)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Sec-Fetch-Site": "same-origin"}, 202),
        ({"Origin": "http://localhost"}, 202),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": "http://localhost:3000"}, 403),
        ({"Origin": "null"}, 403),
        ({}, 403),
    ],
)
def test_the_cookie_changes_things_only_from_the_services_own_pages(guarded, headers, status):
    sign_in(guarded, KEYS[0])
    reply = guarded.post("/v1/jobs", json={"problem": PROBLEM}, headers=headers)
    assert reply.status_code == status


def test_without_keys_only_local_names_and_origins_are_served(make_client):
    client = make_client(allowed_hosts=("planning",))
    for host in ("localhost:8040", "LOCALHOST.", "127.0.0.1", "[::1]:8040", "planning:80"):
        headers = {"Host": host, "Origin": f"http://{host}"}
        assert client.get("/v1/jobs", headers=headers).status_code == 200
    for host in ("other.example", "localhost.example", "127.0.0.1.example:80", "localhost:1@x"):
        for path in ("/v1/jobs", "/healthz"):
            assert "host name" in refusal(client.get(path, headers={"Host": host}), 403)["detail"]
    for origin in ("https://other.example", "http://localhost:3000", "null", ""):
        refusal(client.get("/v1/jobs", headers={"Origin": origin}), 403)
    refusal(client.post("/v1/jobs", json={}, headers={"Sec-Fetch-Site": "cross-site"}), 403)
    refusal(client.get("/v1/jobs", environ_base={"REMOTE_ADDR": "192.0.2.1"}), 403)


def test_with_keys_any_host_name_is_served(guarded):
    headers = bearer(KEYS[0]) | {"Host": "lotwise.example"}
    assert guarded.get("/v1/jobs", headers=headers).status_code == 200


def test_without_keys_the_server_does_not_start_off_loopback():
    with pytest.raises(InvalidSettings, match="LOTWISE_API_KEYS"):
        server.run(Settings(host="0.0.0.0"))


def test_replies_cannot_be_sniffed_cached_or_read_by_other_sites(client):
    for reply in (client.get("/v1/jobs"), client.get("/v1/nothing"), client.options("/v1/jobs")):
        assert reply.headers["X-Content-Type-Options"] == "nosniff"
        assert reply.headers["Cache-Control"] == "no-store"
        assert "Access-Control-Allow-Origin" not in reply.headers
