"""One result, ready for templates/result.html."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from lotwise_api.gaps import is_rough
from lotwise_api.report import cover, explanation, load, reasons, stock, words
from lotwise_api.report.batches import BatchesView
from lotwise_api.report.lines import LinesView
from lotwise_api.report.lots import LotsView
from lotwise_api.report.materials import Materials
from lotwise_api.report.plan import Fact, PlanView
from lotwise_api.report.table import Cell, Table, bounded
from lotwise_api.report.timeline import Timeline, day

_PLANS: dict[str, type[PlanView]] = {
    "lot_sizing": LotsView,
    "line_schedule": LinesView,
    "batch_count": BatchesView,
}
_COSTS = {
    "setup": "Setups",
    "changeover": "Changeovers",
    "holding": "Holding stock",
    "unit": "Units made or bought",
    "quadratic": "Large lots",
    "backlog": "Late delivery",
    "unmet": "Demand never met",
    "safety_stock": "Below safety stock",
    "overflow": "Warehouse overflow",
    "family_setup": "Family setups",
    "waste": "Waste",
    "change": "Changes of plan",
}


class Verdict(NamedTuple):
    tone: str
    headline: str
    text: str


def cost_name(kind: str) -> str:
    return _COSTS.get(kind, words.heading(kind))


def conflict_texts(result: Mapping[str, Any], timeline: Timeline) -> list[str]:
    """Each message, with the date of the period that it names."""
    texts = []
    for conflict in result.get("conflicts") or ():
        text, period = conflict["message"].rstrip("."), conflict.get("period")
        dated = period and timeline.calendar
        texts.append(f"{text} ({timeline.name(period)})." if dated else f"{text}.")
    return texts


class ResultView:
    def __init__(self, problem: Mapping[str, Any], result: Mapping[str, Any]) -> None:
        self.result = result
        self.timeline = Timeline.of(problem)
        self.plan = _PLANS[result["model"]](problem, result, self.timeline)
        self.materials = Materials(self.plan)
        self.has_plan = result["plan"] is not None
        self.rough = is_rough(result)
        # Where to post the remedy of each reason, on a page that offers them.
        self.remedy_url: Callable[[int], str] | None = None

    @property
    def scope(self) -> str:
        parts, timeline = self.plan.scope(), self.timeline
        if timeline.periods:
            parts.append(words.count_of(timeline.periods, timeline.unit))
        if timeline.calendar:
            parts[-1] += f" from {day(timeline.calendar.start)}"
        return " · ".join(parts)

    @property
    def verdict(self) -> Verdict:
        status, gap = self.result["status"], self.result["gap"]
        if status == "optimal":
            return Verdict("good", "The best possible plan.", "It is proven that none costs less.")
        if status == "infeasible":
            text = "This is what stands in the way:"
            return Verdict("bad", "No plan can meet every rule.", text)
        if status == "unknown":
            text = "There may still be one. Try again with a longer time limit."
            return Verdict("warn", "No plan was found in the time given.", text)
        texts = []
        if cycles := self.result.get("cycles"):
            texts.append(f"It was made in {words.count_of(len(cycles), 'rolling cycle')}.")
        if not self.rough:
            texts.append(f"It is proven that none is more than {words.gap(gap)} cheaper.")
            return Verdict("info", "A plan close to the best possible.", " ".join(texts))
        if gap is None or gap >= 1:
            texts.append(
                "It keeps every rule, but how much cheaper the best could be is not known."
            )
        else:
            texts.append(
                f"It keeps every rule, but the best could be up to {words.gap(gap)} cheaper."
            )
        texts.append("A longer search may find a cheaper plan, or rule one out.")
        return Verdict("warn", "This plan may be far from the best.", " ".join(texts))

    @property
    def facts(self) -> list[Fact]:
        bound, proven = self.result["lower_bound"], self.result["status"] == "optimal"
        note = f"No plan costs less than {words.money(bound)}" if bound else ""
        if not bound and self.costs:
            note = f"{self.costs[0][0]}: {words.percent(self.costs[0][2], 0)}"
        facts = [
            Fact("Total cost", words.money(self.result["cost"]), "Optimal" if proven else note)
        ]
        if self.flows:
            short = sum(bool(flow.backlog.any()) for flow in self.flows)
            note = f"{words.count_of(short, self.plan.noun)} short at times"
            note = note if short else "Nothing late"
            facts.append(Fact("Demand met on time", words.percent(stock.on_time(self.flows)), note))
        facts += self.plan.facts() + self.plan.changeover_facts() + self.materials.facts()
        if self.flows and (limited := [one for one in self.loads if one.share is not None]):
            lines = isinstance(self.plan, LinesView)
            shown = limited[0] if lines else max(limited, key=lambda one: one.share or 0)
            note = shown.name if lines or len(limited) == 1 else f"{shown.name}, the busiest"
            facts.append(Fact("Capacity used", words.percent(shown.share), note))
        return facts

    @property
    def conflicts(self) -> list[str]:
        return conflict_texts(self.result, self.timeline)

    @property
    def warnings(self) -> list[str]:
        overflows = (one.overflow(self.timeline) for one in self.loads)
        return [*self.result.get("warnings", ()), *filter(None, overflows)]

    @cached_property
    def flows(self) -> list[stock.Flow]:
        return self.plan.flows() if self.has_plan else []

    @cached_property
    def loads(self) -> list[load.Load]:
        return self.plan.loads() if self.has_plan else []

    @cached_property
    def shortages(self) -> list[stock.Shortage]:
        return list(stock.shortages(self.flows, self.timeline))

    @cached_property
    def reasons(self) -> list[reasons.Reason]:
        return reasons.listed(self.result)

    @property
    def reason_tally(self) -> str:
        return reasons.tally(self.reasons)

    @property
    def cover_unit(self) -> str:
        return cover.unit(self.timeline)

    def cover_table(self) -> Table:
        entries = self.plan.problem[f"{self.plan.noun}s"]
        return cover.table(self.flows, entries, self.result, self.timeline, self.plan.noun)

    def stock_chart(self) -> dict[str, Any]:
        return stock.chart(self.flows, self.timeline, self.plan.noun)

    def stock_table(self) -> Table:
        return stock.table(self.flows, self.timeline, self.plan.noun)

    def load_chart(self) -> dict[str, Any]:
        return load.chart(self.loads, self.timeline)

    @cached_property
    def costs(self) -> list[tuple[str, float, float]]:
        """Each kind's name, cost and share, the largest first."""
        total, costs = self.result["cost"], self.result["costs"]
        kinds = sorted(costs, key=lambda kind: -costs[kind])
        return [(cost_name(k), costs[k], costs[k] / total if total else 0) for k in kinds]

    def cycle_chart(self) -> dict[str, Any]:
        cycles = self.result["cycles"]
        kinds = [
            {"kind": k, "name": cost_name(k), "costs": [c["costs"].get(k, 0) for c in cycles]}
            for k in self.result["costs"]
        ]
        labels = [str(cycle["cycle"]) for cycle in cycles]
        return {"labels": labels, "unit": "Cycle", "choices": [{"kinds": kinds}]}

    def cycle_table(self) -> Table:
        cycles, kinds = self.result["cycles"], list(self.result["costs"])
        head = [
            Cell("Cycle"),
            Cell("Covers", "text"),
            *map(Cell, map(cost_name, kinds)),
            Cell("Total"),
        ]
        rows = (
            [
                Cell(str(c["cycle"])),
                Cell(self.timeline.span(c["first_period"], c["last_period"]), "text"),
                *(Cell(words.money(c["costs"].get(kind, 0))) for kind in kinds),
                Cell(words.money(c["cost"]), "total"),
            ]
            for c in cycles
        )
        return bounded(head, rows, len(cycles))

    @property
    def method(self) -> str:
        return explanation.METHODS.get(self.result["method"], "")

    def capacity_chart(self) -> dict[str, Any] | None:
        """What more or less of the vessel's time would do to the cost."""
        rows = self.result.get("explanation", {}).get("cost_by_capacity", ())
        if len(rows) < 2:
            return None
        curve = [{"x": row["capacity"], "y": row["cost"]} for row in rows]
        own = {"x": self.result["time_used"], "y": self.result["cost"]}
        return {"unit": "Vessel time", "choices": [{"curve": curve, "own": [own]}]}

    def method_tables(self) -> tuple[explanation.ByCycle, bool]:
        return explanation.tables(self.result.get("explanation") or {}, self.timeline)
