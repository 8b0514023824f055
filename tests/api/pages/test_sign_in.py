import re

import pytest

from tests.api.pages.visits import send, visit

KEY = "a-long-and-random-key"


@pytest.fixture
def guarded(make_client):
    return make_client(api_keys=(KEY,))


def test_every_page_but_the_sign_in_needs_a_key(guarded):
    rules = [r for r in guarded.application.url_map.iter_rules() if r.endpoint.startswith("pages.")]
    rules = [r for r in rules if not r.endpoint.startswith(("pages.sign_in", "pages.assets"))]
    assert len(rules) > 15
    for rule in rules:
        reply = guarded.open(
            re.sub("<.*?>", "1", rule.rule), method="POST" if "POST" in rule.methods else "GET"
        )
        assert (reply.status_code, reply.location.partition("?")[0]) == (303, "/sign-in"), rule


def test_signing_in_leads_on_to_the_page_that_was_asked_for(guarded):
    form = guarded.get("/jobs?state=failed").location
    action = visit(guarded, form).all("form")[0].get("action")
    assert "not known" in send(guarded, action, key="wrong").text()
    assert send(guarded, action, key=KEY) == "/jobs?state=failed"
    assert "No job is in this state" in visit(guarded, "/jobs?state=failed").text()
    send(guarded, "/sign-out")
    assert guarded.get("/jobs").status_code == 303


@pytest.mark.parametrize(
    "target", ["//a.invalid", "/\\a.invalid", "https://a.invalid", "/%09/a.invalid"]
)
def test_signing_in_never_leads_to_another_site(guarded, target):
    assert send(guarded, f"/sign-in?next={target}", key=KEY) == "/"


def test_another_site_cannot_use_the_cookie(guarded, store):
    send(guarded, "/sign-in", key=KEY)
    reply = guarded.post("/examples/one-line", headers={"Sec-Fetch-Site": "cross-site"})
    assert reply.status_code == 403
    assert store.jobs.list().items == []


def test_pages_run_only_the_service_s_own_scripts(guarded):
    policy = guarded.get("/sign-in").headers["Content-Security-Policy"]
    assert "default-src 'none'; script-src 'self'; style-src 'self';" in policy
    assert "frame-ancestors 'none'" in policy
    script = visit(guarded, "/sign-in").all("script")[0].get("src")
    with guarded.get(script) as reply:
        assert (reply.mimetype, reply.cache_control.max_age) == ("text/javascript", 365 * 86400)


def test_without_keys_there_is_no_sign_in(client):
    assert client.get("/sign-in").location == "/"
