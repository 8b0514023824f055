"""Real schedulers and workers, and kill -9."""

import random
import time
from collections import Counter
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta

from lotwise_api.client import Client
from lotwise_workers.replanning.standing import StandingPlans
from lotwise_workers.store.encoding import iso
from tests.processes import Command, serving
from tests.service import wait_for
from tests.workers.replanning.plant import item, lots, move_slot
from tests.workloads import hard, slowly

# The tests bring its slots forward, and its own do not get in their way.
RARELY = "0 2 29 2 *"


def today():
    return datetime.now(UTC).date().isoformat()


def test_the_scheduler_fires_a_replan_and_the_receiver_verifies_it(service, receiver):
    client, began = Client(service.url), today()
    subscription = client.request(
        "POST",
        "/v1/webhooks",
        {"url": receiver.url, "secret": receiver.secret, "events": ["plan.published"]},
    )
    definition = {"problem": lots(item(backlog_cost=1), start=began), "window": 5, "cron": RARELY}
    plan = client.put_plan("scheduled", definition | {"webhook": receiver.webhook})
    slot = service.store.upkeep.now() + timedelta(seconds=0.5)
    move_slot(service.store, "scheduled", slot)

    own, subscribed = receiver.wait("plan.published", count=2, plan="scheduled")
    client.request("DELETE", f"/v1/webhooks/{subscription['id']}")
    assert own == subscribed
    version = client.request("GET", own["data"]["links"]["version"].removeprefix(service.url))
    assert (version["version"], version["as_of"] in (began, today())) == (1, True)
    job = client.job(own["data"]["job_id"])
    assert job["created_at"] >= job["request"]["scheduled_for"] == iso(slot)
    assert client.request("GET", "/v1/plans/scheduled")["next_run"] == plan["next_run"]


def test_two_schedulers_fire_each_slot_once_while_they_are_killed(store, tmp_path):
    rng, names, slots = random.Random(1), [f"plan {k}" for k in range(40)], []
    for name in names:
        StandingPlans(store).register(name, {"problem": lots(), "window": 5, "cron": RARELY})

    def fired():
        jobs = store.jobs.list(limit=1000).items
        return Counter((job.plan, job.request["scheduled_for"]) for job in jobs)

    def make_due():
        slots.append(store.upkeep.now() + timedelta(seconds=0.2))
        for name in names:
            move_slot(store, name, slots[-1])

    with ExitStack() as stack:

        def start():
            return stack.enter_context(closing(Command("scheduler", store.settings, tmp_path)))

        schedulers = [start(), start()]
        for victims in ([], [0], [1], [0, 1]):
            make_due()
            # The kill falls while the slot's plans are being fired.
            some = (len(slots) - 1) * len(names) + rng.randint(1, 10)
            wait_for(lambda: store.upkeep.statistics().submitted >= some, every=0.001)  # noqa: B023
            for victim in victims:
                schedulers[victim].kill()
                schedulers[victim] = start()
            wait_for(lambda: len(fired()) == len(slots) * len(names))
        time.sleep(1)
    assert fired() == {(name, iso(slot)): 1 for name in names for slot in slots}


def test_a_replan_is_published_once_when_the_whole_service_is_killed(tmp_path, receiver):
    settings = {"precompile": False, "lease_seconds": 3, "workers": 1}
    definition = {"problem": hard() | {"start": today()}, "window": 20, "cron": RARELY}
    with serving(tmp_path, **settings) as service:
        client = Client(service.url)
        client.put_plan("p", definition | {"options": slowly(), "webhook": receiver.webhook})
        move_slot(service.store, "p", service.store.upkeep.now())
        (job,) = wait_for(lambda: list(client.jobs(state="running")))
        wait_for(lambda: service.store.jobs.problem(job["id"]))
        # The next attempt reads the plan afresh, and so ends soon.
        client.request("PATCH", "/v1/plans/p", {"options": {"gap": 1, "method": "mip"}})
        service.commands[0].kill()

    with serving(tmp_path, **settings) as service:
        client = Client(service.url)
        assert service.finished(job["id"])["attempts"] == 2
        (event,) = receiver.wait("plan.published")
        assert (event["data"]["version"], event["data"]["job_id"]) == (1, job["id"])
        assert [each["id"] for each in client.jobs()] == [job["id"]]
        assert [each["version"] for each in client.items("/v1/plans/p/versions")] == [1]
