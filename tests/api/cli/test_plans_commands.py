"""`lotwise plans`, against a real service."""

import json
from functools import partial

from tests.command import EXAMPLES, lotwise


def test_a_plan_from_its_registration_to_its_deletion(service, receiver, tmp_path):
    plans = partial(lotwise, "plans", env={"LOTWISE_URL": service.url})
    problem = (EXAMPLES / "one-line.json", "--start", "2027-02-01", "--window", 5)
    wrong = plans("put", "press shop", *problem, "--timezone", "Berlin", status=2)
    assert "--timezone: No time zone is 'Berlin'. Did you mean 'Europe/Berlin'?" in wrong.stderr
    plans("put", "press shop", *problem, "--webhook", receiver.url, "--secret", receiver.secret)
    shown = plans("put", "press shop", "--cron", "0 2 29 2 *", "--timezone", "Europe/Berlin").stdout
    assert "-02-29 02:00 CET" in shown
    assert receiver.url in shown
    assert (
        "Version 1 of press shop" in plans("replan", "press shop", "--as-of", "2027-02-01").stdout
    )

    updates, saved = tmp_path / "night.csv", tmp_path / "plan.csv"
    updates.write_text("kind,id,date,quantity\ndemand,hinge,2027-02-16,1000\n")
    plans("update", "press shop", updates)
    second = plans("replan", "press shop", "--as-of", "2027-02-08", "--out", saved).stdout
    assert "hinge" in second.partition("Changes from version 1:")[2]
    assert "hinge" in saved.read_text()
    assert len(receiver.wait("plan.published", count=2)) == 2

    failed = plans("replan", "press shop", "--as-of", "2028-01-01", status=1)
    assert "No version was published. Cannot replan for 2028-01-01" in failed.stderr
    assert json.loads(plans("version", "press shop", "--json").stdout)["version"] == 2
    assert len(plans("versions", "press shop").stdout.splitlines()) == 4
    plans("pause", "press shop")
    (row,) = (line for line in plans().stdout.splitlines() if line.startswith("press shop"))
    assert row.split()[-5:] == ["2", "for", "2027-02-08", "failed", "paused"]
    plans("delete", "press shop")
    assert "no standing plan" in plans("show", "press shop", status=2).stderr


def test_a_mistake_is_found_and_undone(service, tmp_path):
    plans, file = partial(lotwise, "plans", env={"LOTWISE_URL": service.url}), tmp_path / "a.csv"
    terms = ("--approval", "--when-short", "publish", "--change-cost", 12.5, "--time-limit", 0.2)
    problem = (EXAMPLES / "one-line.json", "--start", "2027-02-01", "--window", 5)
    shown = json.loads(plans("put", "undo", *problem, *terms, "--json").stdout)
    assert (shown["approval"], shown["when_short"], shown["change_cost"]) == (True, "publish", 12.5)
    assert "(proposed)" in plans("replan", "undo", "--as-of", "2027-02-01").stdout
    assert "Version 1, for 2027-02-01, is in force" in plans("approve", "undo", 1).stdout

    file.write_text("Order,Line,Item,Due,Qty\n7,1,hinge,2027-02-02,90\n7,2,gone,2027-02-02,5\n")
    feed = ("--set", "kind=demand", "--ref-column", "Order,Line", "--replace", "demand")
    assert "Needs --from" in plans("update", "undo", file, *feed, status=2).stderr
    sent = plans("update", "undo", file, *feed, "--from", "2027-02-01", "--unknown", "skip")
    assert "does not know 'gone'" in sent.stderr
    assert "ref 7/1" in plans("updates", "undo", "--id", "hinge").stdout
    account = plans("stock", "undo", "hinge", "--as-of", "2027-02-08").stdout
    assert " 90 " in account and "hinge opens 2027-02-08 with" in account
    assert "No version is in force" in plans("withdraw", "undo", 1).stdout
    assert "withdrawn" in plans("versions", "undo").stdout
    plans("delete", "undo")
