"""The standing plans of the fault test: what they are sent, and what they must hold afterwards."""

import datetime
from collections import Counter

from lotwise_workers.replanning.standing import StandingPlans

NAMES = ("north", "south", "east")
_START = datetime.date(2027, 1, 4)
_ITEM = {"id": "A", "demand": 3, "holding_cost": 1, "routes": [{"setup_cost": 20}]}
_PROBLEM = {"model": "lot_sizing", "start": str(_START), "periods": 1000, "items": [_ITEM]}


def _row(kind, night, ref, quantity):
    date = str(_START + datetime.timedelta(night))
    return {"kind": kind, "id": "A", "date": date, "ref": ref, "quantity": quantity}


class Plants:
    """``insist`` repeats a request until the service has taken it."""

    def __init__(self, insist, webhook):
        self._insist, self.updates, self.replans = insist, {name: [] for name in NAMES}, {}
        for name in NAMES:
            definition = {"problem": _PROBLEM, "window": 5, "webhook": webhook}
            insist("PUT", f"/v1/plans/{name}", definition)

    def night(self, name, night):
        """Two order lines and a late report of a delivery, and then a replan."""
        orders = [_row("demand", night, f"order {night}.{n}", night % 7 + n) for n in (1, 2)]
        rows = [*orders, _row("receipt", max(night - 3, 0), f"delivery {night}", 1)]
        self._insist("POST", f"/v1/plans/{name}/updates", {"updates": rows})
        self.updates[name] += rows
        asked = {"as_of": orders[0]["date"]}
        job = self._insist("POST", f"/v1/plans/{name}/replans", asked, f"{name} {night}")
        self.replans[job["id"]] = sum(row["quantity"] for row in orders)

    def audit(self, store, jobs, events, payloads):
        """The number of versions, and the faults."""
        plans, sent, kept, versions, gaps = StandingPlans(store), Counter(), Counter(), [], []
        for name in NAMES:
            listed = plans.updates(name, {}, None, 10**6).items
            for count, rows in ((sent, self.updates[name]), (kept, listed)):
                count.update((name, row["ref"], row["date"], row["quantity"]) for row in rows)
            numbers = [each["version"] for each in plans.versions(name, limit=10**6).items]
            gaps += [(name, n) for n in range(1, len(numbers) + 1) if n not in numbers]
            versions += [plans.version(name, number) | {"plan": name} for number in numbers]
        made = Counter(version["job_id"] for version in versions)
        due = Counter(each for each in self.replans if each in jobs and not jobs[each].error)
        named = Counter((version["plan"], version["version"]) for version in versions)

        def published(news):
            data = (data for kind, data in news if kind == "plan.published")
            return Counter((each["plan"], each["version"]) for each in data)

        announced = published((event.type, event.data) for event in events)
        told = published((payload["type"], payload["data"]) for payload in payloads)
        return len(versions), {
            "update lost": list(sent - kept),
            "update doubled": list(kept - sent),
            "version lost": [*(due - made), *gaps, *(announced - named)],
            "version doubled": [*(made - due), *(named - announced)],
            "version with wrong demand": [
                each["job_id"]
                for each in versions
                if each["problem"]["items"][0]["demand"][0] != self.replans.get(each["job_id"])
            ],
            "version's webhook missing": list(named - told),
            "version's webhook under two ids": list(told - named),
        }
