"""Nightly replanning on real orders, and many plans that are due in the same minute.

Half of those plans are the example drinks plant, and half the example press.
"""

import argparse
import csv
import json
import re
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

from benchmarks.measure import ROOT, print_table
from lotwise_api.client import Client
from lotwise_api.serving.valkey import embedded_store
from lotwise_solvers import check, solve
from lotwise_workers.replanning.standing import StandingPlans
from lotwise_workers.store import Store
from tests.processes import serving, settings_for_tests
from tests.receiver import Receiver
from tests.service import run_jobs
from tests.waiting import wait_for
from tests.workers.replanning.plant import move_slot

Json = dict[str, Any]
Orders = dict[str, list[float]]

START = date(2023, 1, 29)
# The days that the forecast averages, and those that a replan covers.
TRAILING, WINDOW = 28, 14
# Invented: the data has no costs.
COSTS = {
    "holding_cost": 0.05,
    "backlog_cost": 0.5,
    "unmet_cost": 2,
    "routes": [{"setup_cost": 500}],
}
# The days between replans, the frozen days, and the change cost.
POLICIES = {
    "Nightly, no change cost": (1, 0, 0),
    "Nightly": (1, 0, "auto"),
    "Nightly, 2 days frozen": (1, 2, "auto"),
    "Once a window": (WINDOW, 0, "auto"),
}


def _read_orders(data: Path) -> Orders:
    with (data / "fmcg-sales-orders.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    return {name: [round(float(row[k]), 3) for row in rows] for k, name in enumerate(header) if k}


def _problem(demand: Orders) -> Json:
    items = [{"id": name, "demand": series} | COSTS for name, series in demand.items()]
    return {"model": "lot_sizing", "start": START.isoformat(), "items": items}


def _day(number: int) -> str:
    return (START + timedelta(number)).isoformat()


def _news(orders: Orders, since: int, today: int, days: int) -> Iterator[Json]:
    """The orders since the last replan, and a forecast from the days before today."""
    for name, series in orders.items():
        forecast = round(statistics.fmean(series[today : today + TRAILING]), 3)
        for day in range(since, min(today + WINDOW, days)):
            quantity = series[TRAILING + day] if day < today else forecast
            yield {"kind": "demand", "id": name, "date": _day(day), "quantity": quantity}


def _follow(store: Store, name: str, orders: Orders, days: int) -> tuple[list[Json], list[Json]]:
    """The lots that a policy makes, and its versions."""
    plans, (every, freeze, cost), lots, versions = StandingPlans(store), POLICIES[name], [], []
    problem = _problem({item: [0] * days for item in orders})
    terms = {"window": WINDOW, "freeze": freeze, "change_cost": cost}
    plans.register(name, {"problem": problem} | terms)
    for today in range(0, days, every):
        plans.post_updates(
            name, {"updates": list(_news(orders, max(today - every, 0), today, days))}
        )
        plans.replan(name, {"as_of": _day(today)})
        run_jobs(store)
        versions.append(version := plans.version(name))
        assert version["as_of"] == _day(today)
        planned = version["result"]["plan"]["lots"]
        lots += [
            lot | {"period": today + lot["period"]} for lot in planned if lot["period"] <= every
        ]
    return lots, versions


def _backtest(store: Store, orders: Orders, days: int) -> Iterator[list[Any]]:
    actual = _problem({name: series[TRAILING : TRAILING + days] for name, series in orders.items()})
    hindsight = solve(actual)
    assert hindsight.status == "optimal" and hindsight.plan and hindsight.cost

    def row(name: str, lots: list[Json]) -> list[Any]:
        report = check(actual, {"lots": lots})
        assert report.feasible and hindsight.cost
        late = report.costs["backlog"] + report.costs["unmet"]
        figures = (report.cost, report.costs["setup"], report.costs["holding"], late)
        cost, *parts = (f"{figure:,.0f}" for figure in figures)
        return [name, cost, f"{report.cost / hindsight.cost:.2f}", *parts]

    yield [*row("Perfect hindsight", hindsight.plan["lots"]), "", "", ""]
    for name in POLICIES:
        lots, versions = _follow(store, name, orders, days)
        changes = [change for version in versions for change in version["changes"]]
        counts = (
            len(changes),
            sum(change["kind"] != "resized" for change in changes),
            sum(change["period"] <= 2 for change in changes),
        )
        yield [*row(name, lots), *(f"{count / (days - 1):.1f}" for count in counts)]


def _megabytes(pids: list[int]) -> float:
    """Proportional set size, which counts a page that processes share only once."""
    total = 0
    for pid in pids:
        if (path := Path(f"/proc/{pid}/smaps_rollup")).exists():
            total += int(re.findall(r"^Pss:\s*(\d+)", path.read_text(), re.MULTILINE)[0])
    return total * 1024 / 1e6


def _crowd(folder: Path, quick: bool) -> Iterator[tuple[str, str]]:
    count, start = 6 if quick else 200, (datetime.now(UTC) - timedelta(1)).date().isoformat()
    plants = [
        json.loads((ROOT / "examples" / f"{name}.json").read_text()) | {"start": start}
        for name in ("drinks-season", "one-line")
    ]
    with serving(folder) as service, closing(Receiver()) as receiver:
        client, (command,) = Client(service.url), service.commands
        client.wait(client.submit(plants[1])["id"])
        empty = service.store.upkeep.statistics().memory_bytes
        slot = (datetime.now(UTC) + timedelta(seconds=70)).replace(second=0, microsecond=0)
        terms = {"window": 12, "freeze": 2, "cron": f"{slot.minute} {slot.hour} * * *"}
        terms |= {"options": {"time_limit": 0.5}, "webhook": receiver.webhook}
        for number in range(count):
            plan = client.put_plan(f"plant {number}", {"problem": plants[number % 2]} | terms)
            assert datetime.fromisoformat(plan["next_run"]) == slot
        if quick:
            slot = datetime.now(UTC)
            for number in range(count):
                move_slot(service.store, f"plant {number}", slot)
        time.sleep(max(slot.timestamp() - time.time(), 0))
        pids = [command.process.pid, *(each.pid for each in command.family())]
        memory, began = [_megabytes(pids)], time.monotonic() - (time.time() - slot.timestamp())

        def all_ended() -> bool:
            memory.append(_megabytes(pids))
            return sum(service.store.upkeep.statistics().ended.values()) > count

        wait_for(all_ended, 600, every=0.5)
        events = receiver.wait("plan.published", count)
        heard = max(
            request.at for request in receiver.requests if b'"plan.published"' in request.body
        )
        jobs = [job for job in client.jobs() if job["label"]]
        stored = service.store.upkeep.statistics().memory_bytes - empty
    queued = max(datetime.fromisoformat(job["created_at"]) for job in jobs) - slot
    solving = sum(event["data"]["summary"]["seconds"] for event in events)
    yield "Plans due", str(count)
    yield "Replans queued", str(len(jobs))
    yield "Plans whose version a receiver verified", str(len({e["data"]["plan"] for e in events}))
    yield "From the slot until all are queued", f"{queued.total_seconds():.1f} s"
    yield "From the slot until the last webhook", f"{heard - began:.1f} s"
    yield "Solver time, summed over the plans", f"{solving:.1f} s"
    yield "Memory of the whole service, before", f"{memory[0]:.0f} MB"
    yield "Memory of the whole service, at its peak", f"{max(memory):.0f} MB"
    yield "Store, for a plan with its version, job and events", f"{stored / count / 1000:.0f} kB"


def main(args: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if args.data:
            orders = _read_orders(args.data)
            days = 16 if args.quick else len(next(iter(orders.values()))) - TRAILING
            print(f"\n{len(orders)} products over {days} days")
            header = ["Policy", "Realised cost", "To hindsight", "Setup", "Holding", "Backlog"]
            header += ["Lots changed a night", "Added or removed", "In the next 2 days"]
            with embedded_store(folder / "backtest", 0, print) as url:
                store = Store(settings_for_tests(folder, redis_url=url))
                with closing(store):
                    print_table(header, _backtest(store, orders, days))
        else:
            print("\nGive --data to replan the real orders too.")
        print_table(["Many plans in one minute", ""], _crowd(folder, args.quick))
