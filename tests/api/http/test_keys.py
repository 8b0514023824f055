import json
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from lotwise_api.client import Client, ServiceError
from lotwise_workers.store import backup
from lotwise_workers.store.errors import StoreUnavailable
from lotwise_workers.store.keys import Keys
from tests.api.http.calls import PROBLEM, faults, refusal, submit
from tests.api.pages.visits import file, send, visit
from tests.api.report.markup import HOSTILE
from tests.command import lotwise
from tests.service import run_jobs

DAY = "2027-01-04"
PLAN = {"problem": PROBLEM | {"start": DAY}, "window": 3}
PIN = {"kind": "pin", "id": "A", "date": DAY, "quantity": 12}
SALE = PIN | {"kind": "demand"}


def holding(app, key):
    client = app.test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {key}"
    return client


@pytest.fixture
def admin(make_client):
    admin = holding(make_client(api_keys=("listed",)).application, "listed")
    assert admin.put("/v1/plans/own", json=PLAN).status_code == 201
    return admin


@pytest.fixture
def holder(admin):
    """A client with a new key."""

    def make(role, name=None, **more):
        made = admin.post("/v1/keys", json={"name": name or role, "role": role, **more})
        assert made.status_code == 201, made.text
        client = holding(admin.application, made.json["key"])
        client.made = made.json
        return client

    return make


def browser_of(client):
    browser = client.application.test_client()
    assert send(browser, "/sign-in", key=client.made["key"]) == "/"
    return browser


def replan(client, name="own"):
    return client.post(f"/v1/plans/{name}/replans", json={"as_of": DAY}).json["id"]


def test_a_key_is_shown_once_and_a_backup_brings_it_back_without_holding_it(admin, holder, store):
    erp = holder("feeder", "erp", plans=["own"])
    browser = browser_of(erp)
    (listed,) = admin.get("/v1/keys").json["items"]
    assert listed | {"key": erp.made["key"]} == erp.made
    assert (listed["name"], listed["plans"], listed["by"]) == ("erp", ["own"], "key 1")
    store.upkeep.require_known_format()
    lines = list(backup.dump(store.settings.redis_url, in_use=True))
    everything = str(lines) + str(store.database.call("KEYS", "*"))
    assert erp.made["key"][4:] not in everything
    assert browser.get_cookie("lotwise_session").value[4:] not in everything

    store.database.call("FLUSHALL")
    refusal(erp.get("/v1/plans"), 401)
    backup.load(store.settings.redis_url, lines)
    assert erp.get("/v1/plans/own").status_code == 200
    refusal(browser.get("/v1/plans"), 401)


@pytest.mark.parametrize(
    ("given", "pointer"),
    [
        *(({"name": name}, "/name") for name in ("", " a", "a\nb", "a" * 101, "key 1", 5)),
        ({"role": "owner"}, "/role"),
        *(({"plans": plans}, "/plans") for plans in ([], "own", ["a"] * 101)),
        ({"plans": ["a/b"]}, "/plans/0"),
        ({"plan": ["own"]}, "/plan"),
    ],
)
def test_a_faulty_key_is_not_made(admin, given, pointer):
    reply = admin.post("/v1/keys", json={"name": "erp", "role": "viewer"} | given)
    assert list(faults(reply)) == [pointer]
    assert admin.get("/v1/keys").json["items"] == []


def test_deleting_a_key_or_signing_out_ends_the_session_on_every_api(admin, holder, make_client):
    viewer, other_api = holder("viewer"), make_client(api_keys=("listed",))
    browser, leaving = browser_of(viewer), browser_of(viewer)
    copy = admin.application.test_client()
    copy.set_cookie("lotwise_session", leaving.get_cookie("lotwise_session").value)
    visit(copy, "/jobs")
    send(leaving, "/sign-out")
    assert copy.get("/jobs").status_code == 303
    visit(browser, "/jobs")
    path = f"/v1/keys/{viewer.made['id']}"
    assert holding(other_api.application, "listed").delete(path).status_code == 204
    refusal(viewer.get("/v1/jobs"), 401)
    assert browser.get("/jobs").status_code == 303
    refusal(admin.delete(path), 404)


@pytest.mark.parametrize("news", [False, True])
def test_deleting_a_key_ends_its_stream_and_its_waits_with_nothing_more_said(start_api, news):
    api = start_api(api_keys=("listed",))
    made = api.request("POST", "/v1/keys", json={"name": "tv", "role": "viewer"}).json()
    job, key = api.submit(PROBLEM)["id"], {"Authorization": f"Bearer {made['key']}"}
    stream = api.request("GET", f"/v1/jobs/{job}/events", key, preload_content=False)
    paths = (
        f"/v1/jobs/{job}?wait=3000",
        f"/v1/jobs/{job}/result?wait=3000",
        "/v1/events?wait=3000",
    )
    with ThreadPoolExecutor() as pool:
        waits = [pool.submit(api.request, "GET", path, key) for path in paths]
        time.sleep(0.3)
        api.request("DELETE", f"/v1/keys/{made['id']}")
        if news:
            api.request("POST", f"/v1/jobs/{job}/cancel")
        assert [wait.result().status for wait in waits] == [401] * 3
    assert b"event:" not in stream.read()


def test_records_name_the_key_that_caused_them(admin, holder, store):
    ann, bob, erp = holder("planner", 'Ann "Ö"'), holder("planner", "Bob"), holder("feeder", "erp")
    stopped, asked = submit(ann), replan(ann)
    assert bob.post(f"/v1/jobs/{stopped}/cancel").json["by"] == 'Ann "Ö"'
    erp.post("/v1/plans/own/updates", json={"updates": [SALE]})
    run_jobs(store)
    bob.post("/v1/plans/own/versions/1/withdraw")
    replan(ann)
    assert erp.get(f"/v1/jobs/{asked}").json["by"] == 'Ann "Ö"'
    assert erp.get("/v1/plans/own/versions/1").json["by"] == 'Ann "Ö"'
    assert erp.get("/v1/plans/own/updates").json["items"][0]["by"] == "erp"
    admin.delete("/v1/plans/own")
    events = [(e["type"], e["data"]["by"]) for e in erp.get("/v1/events").json["items"]]
    assert [event for event in events if event[0] != "job.progress"] == [
        ("job.cancelled", "Bob"),
        *((kind, 'Ann "Ö"') for kind in ("job.started", "plan.published", "job.succeeded")),
        ("plan.withdrawn", "Bob"),
        ("job.cancelled", "key 1"),
    ]


def test_a_feeder_can_neither_set_nor_remove_a_pin_however_it_is_sent(holder):
    feeder, path = holder("feeder"), "/v1/plans/own/updates"
    table = f"kind,id,date,quantity\ndemand,A,{DAY},3\n PIN ,A,{DAY},12\n"
    bare = f"id,date,quantity\nA,{DAY},12\n"
    for pin in (PIN, PIN | {"quantity": None}):
        assert "pin" in refusal(feeder.post(path, json={"updates": [SALE, pin]}), 403)["detail"]
    refusal(feeder.post(path, data=table, content_type="text/csv"), 403)
    refusal(feeder.post(path, data={"file": file(bare), "set": "kind=pin"}), 403)
    refusal(feeder.post(path, data={"file": file({"updates": [PIN]}, "a.json")}), 403)
    assert "not allowed" in send(browser_of(feeder), "/plans/own/updates", file=file(table)).text()
    assert feeder.get(path).json["items"] == []
    assert feeder.post(path, json={"updates": [SALE]}).json["changed"] == 1
    assert holder("planner").post(path, json={"updates": [PIN]}).json["changed"] == 1


def test_only_an_admin_gives_changes_or_removes_a_webhook(admin, holder, receiver):
    planner, hook = holder("planner"), {"webhook": receiver.webhook}
    job = submit(planner)
    refusal(planner.post("/v1/jobs", json={"problem": PROBLEM} | hook), 403)
    form = {"file": file(PROBLEM, "a.json"), "webhook": json.dumps(receiver.webhook)}
    refusal(planner.post("/v1/jobs", data=form), 403)
    refusal(planner.post(f"/v1/jobs/{job}/what-if", json={"changes": {}} | hook), 403)
    refusal(planner.put("/v1/plans/own", json=PLAN | hook), 403)
    refusal(planner.patch("/v1/plans/own", json=hook), 403)
    admin.patch("/v1/plans/own", json=hook)
    refusal(planner.patch("/v1/plans/own", json={"webhook": None}), 403)
    assert planner.put("/v1/plans/own", json=PLAN).json["webhook"]["url"] == receiver.url
    assert planner.put("/v1/plans/new", json=PLAN).json["webhook"] is None
    assert admin.put("/v1/plans/own", json=PLAN).json["webhook"] is None


def test_lists_hold_only_the_plans_of_the_key_with_their_jobs_and_events(admin, holder, store):
    odd = 'b"ä\\'
    for name in (odd, "other"):
        admin.put(f"/v1/plans/{name}", json=PLAN)
    mine = holder("planner", plans=["own", odd])
    own = [replan(admin), replan(admin, odd)]
    foreign = [replan(admin, "other"), submit(admin, label='x","plan":"own')]
    run_jobs(store)
    for _ in range(1100):
        store.database.call(
            "XADD", "lotwise:events", "*", "v", 2, "type", "job.started", "job", "", "data", "{}"
        )
    for jobs, client in ((own, mine), (own, mine), (foreign, admin)):
        parent = jobs[-1] if jobs is own else jobs[0]
        jobs.append(client.post(f"/v1/jobs/{parent}/what-if", json={"changes": {}}).json["id"])
    run_jobs(store)

    def listed(path, cursor=""):
        page = mine.get(f"{path}limit=2{cursor and '&cursor=' + cursor}").json
        return page["items"] + (listed(path, page["next_cursor"]) if page["next_cursor"] else [])

    assert [plan["name"] for plan in listed("/v1/plans?")] == [odd, "own"]
    assert [job["id"] for job in listed("/v1/jobs?")] == own[::-1]
    assert [job["id"] for job in listed("/v1/jobs?plan=own&")] == own[:1]
    assert listed("/v1/jobs?plan=other&") == listed(f"/v1/jobs?parent_id={foreign[0]}&") == []
    events = [e.id for e in store.events.feed(limit=10_000) if e.data.get("job_id") in own]
    assert [event["id"] for event in listed("/v1/events?")] == events
    assert mine.get(f"/v1/events?after={events[-1]}&wait=0.05").json["items"] == []
    assert mine.get(f"/v1/jobs/{own[-1]}/result").status_code == 200
    refusal(mine.get(f"/v1/jobs/{foreign[-1]}/result"), 403)
    browser = browser_of(mine)
    assert browser.get("/").location == "/plans"
    assert "other" not in visit(browser, "/plans").text()
    assert [job for job in own + foreign if job in browser.get("/jobs").text] == own


def test_pages_offer_only_what_the_role_may_do(admin, holder, store):
    job = replan(admin)
    run_jobs(store)

    def offered(role):
        browser = browser_of(holder(role))
        pages = [visit(browser, p) for p in ("/plans/own", "/plans/own/versions/1", f"/jobs/{job}")]
        targets = {each.get("action") for page in pages for each in page.all("form")}
        targets |= {each.get("href") for page in pages for each in page.all("a")}
        words = ("updates", "replan", "withdraw", "what-if", "delete", "keys", "webhooks")
        return [word for word in words if any(str(each).endswith(word) for each in targets)]

    assert (offered("viewer"), offered("feeder")) == ([], ["updates"])
    assert offered("planner") == ["updates", "replan", "withdraw", "what-if"]
    assert offered("admin")[4:] == ["delete", "keys", "webhooks"]


def test_the_page_of_keys_makes_and_deletes_them(admin):
    made = send(admin, "/keys", name=HOSTILE, role="feeder", plans="own\r\n b, c \r\n")
    feeder, page = holding(admin.application, made.text("new-key")), visit(admin, "/keys")
    assert page.rows("keys")[1][:3] == [HOSTILE, "Feeder", "own, b, c"]
    assert feeder.get("/v1/plans/own").status_code == 200
    send(admin, page.all("form", "keys")[0].get("action"))
    refusal(feeder.get("/v1/plans/own"), 401)


def test_a_service_that_asks_for_no_key_makes_none_but_holds_old_ones_to_their_roles(
    holder, client
):
    viewer = holding(client.application, (made := holder("viewer").made)["key"])
    reply = client.post("/v1/keys", json={"name": "erp", "role": "viewer"})
    assert "LOTWISE_API_KEYS" in refusal(reply, 409)["detail"]
    refusal(viewer.post("/v1/jobs", json={"problem": PROBLEM}), 403)
    assert client.get(f"/v1/jobs/{submit(holding(client.application, 'any'))}").json["by"] is None
    assert client.delete(f"/v1/keys/{made['id']}").status_code == 204
    refusal(viewer.get("/v1/jobs"), 401)


def test_while_the_store_is_down_a_key_is_not_called_wrong(holder, monkeypatch):
    def down(*_):
        raise StoreUnavailable("Down.")

    viewer = holder("viewer")
    browser = browser_of(viewer)
    monkeypatch.setattr(Keys, "find", down)
    monkeypatch.setattr(Keys, "find_session", down)
    refusal(viewer.get("/v1/jobs"), 503)
    visit(browser, "/jobs", 503)
    assert viewer.get("/healthz").status_code == browser.get("/sign-in").status_code == 200


def test_the_command_line_and_the_client_manage_keys(start_api):
    api = start_api(api_keys=("listed",))

    def keys(*arguments, key="listed", **how):
        return lotwise("keys", *arguments, "--url", api.url, env={"LOTWISE_API_KEY": key}, **how)

    key = keys("create", "line 2", "--role=feeder", "--plan=a", "--plan=b").stdout.strip()
    assert "line 2 feeder a, b" in " ".join(keys("list").stdout.split())
    assert "takes the role admin" in keys("list", key=key, status=2).stderr
    with Client(api.url, "listed") as admin, Client(api.url, key) as feeder:
        twin = admin.create_key("line 2", "viewer")
        assert twin["id"] in keys("delete", "line 2", status=2).stderr
        admin.delete_key(twin["id"])
        assert list(feeder.jobs()) == []
        keys("delete", "line 2")
        assert list(admin.keys()) == []
        with pytest.raises(ServiceError, match="wrong"):
            list(feeder.jobs())
