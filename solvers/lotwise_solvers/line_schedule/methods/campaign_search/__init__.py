"""Plans for lines with changeovers or shelf lives, with a proven gap.

Simulated annealing and a beam search take turns, in rounds that grow longer. The beam search
follows the prices of a Lagrangian relaxation, which also gives the bound. It tends to win on one
line and annealing on many, so the one that has done better gets most of each round.

Annealing moves, swaps and merges blocks of runs within and between lines, and changes daily piping.
The beam search has a stage for each slot, and its state is every product's output and every line's
setup. Where lateness is very dear, it also drops states that have too few slots left. A pass that
never lacks room is a proof. Its states have no ages, so with a shelf life it does not run.

In the relaxation, each line is a shortest path through its setups, and each product a DP over its
output and the number of lines that are set up for it. Prices on setups, starts, runs, output and
space tie them together. The bound is tight where a product's runs are all of one size.
"""

from lotwise_solvers.line_schedule.choices import Choices, LineSearch, Tried, begin
from lotwise_solvers.line_schedule.features import CLASSIC, STEERING
from lotwise_solvers.line_schedule.methods.campaign_search import beam
from lotwise_solvers.line_schedule.methods.campaign_search.annealing import Annealing
from lotwise_solvers.line_schedule.methods.campaign_search.plant import Effort, Part, plant_of
from lotwise_solvers.line_schedule.methods.campaign_search.relaxation import Relaxation
from lotwise_solvers.line_schedule.methods.priority_dp.explaining import explain
from lotwise_solvers.line_schedule.problem import Problem

FEATURES = CLASSIC | STEERING | {"changeovers", "shelf_life"}

# The first temperature, as a share of the stake: to search afresh, and to polish.
_HOT, _WARM = 4.0, 0.4
# The share of a round for prices and the beam search: while they lead, and otherwise.
_LEADING, _TRAILING = 0.85, 0.25
# The cells that the relaxations of all piping options may hold together.
_MOST_CELLS = 20_000_000
# Prices hardly move after so many steps.
_MANY_STEPS = 1500


def misfit(problem: Problem) -> str | None:
    return None


def run(problem: Problem, search: LineSearch) -> None:
    if (choices := begin(search)) is None:
        return
    rounds = _Rounds(choices, search)
    rounds.run()
    explain(search, choices, [Tried(part.choices, part.cost, part.bound) for part in rounds.parts])


class _Rounds:
    def __init__(self, choices: Choices, search: LineSearch) -> None:
        self._search, self._effort, self._plant = search, Effort(search), plant_of(choices)
        self._annealing = Annealing(search, self._effort)
        self.parts = [Part(each, search, self._plant) for each in choices.pipings()]
        self._relaxations: dict[Part, Relaxation] = {}
        # The width and the ceiling of each part's last pass, which it is no use to repeat.
        self._passes: dict[Part, tuple[int, float]] = {}
        self._beam_leads = len(choices.problem.line_ids) == 1 and not self._plant.life.any()

    def run(self) -> None:
        search, effort, rivals = self._search, self._effort, len(self.parts)
        self._raise_bound()
        search.say("Sequencing the lines")
        work = min(150.0 * self._plant.pinned.size * rivals + 3000, effort.left / 8)
        self._anneal(work, rivals)
        while not search.finished:
            work = 2.5 * work if 8 * work < effort.left else max(effort.left, 3000)
            share, rivals = _LEADING if self._beam_leads else _TRAILING, (rivals + 1) // 2
            before = effort.done
            self._prove(work * share)
            self._anneal(max(work - (effort.done - before), work / 10), rivals)

    def _open(self) -> list[Part]:
        """The parts that may hold a better plan, the cheapest first."""
        ceiling = self._search.cost * (1 - 1e-9)
        return sorted((p for p in self.parts if p.bound < ceiling), key=lambda part: part.cost)

    def _raise_bound(self) -> None:
        self._search.raise_bound(min(part.bound for part in self.parts))

    def _anneal(self, work: float, rivals: int) -> None:
        parts, cost = self._open()[:rivals], self._search.cost
        for part in parts:
            self._annealing.cool(part, part.schedule, 0.88 * work / len(parts), _HOT)
            self._annealing.cool(part, part.schedule, 0.12 * work / len(parts), _WARM)
        if self._search.cost < cost and self._relaxations:
            self._beam_leads = False

    def _prove(self, work: float) -> None:
        """Give half of the work to the cheapest part, and share the rest among the others."""
        parts = self._open()
        for position, part in enumerate(parts):
            share = 1 if len(parts) == 1 else 0.5 / (len(parts) - 1 if position else 1)
            if not self._search.finished and (relaxation := self._relaxation(part)):
                end = self._effort.done + work * share
                self._price(part, relaxation, work * share)
                if not self._plant.life.any():
                    self._search_beam(part, relaxation, end - self._effort.done)

    def _relaxation(self, part: Part) -> Relaxation | None:
        """None where there is no time or no memory for enough steps."""
        if part not in self._relaxations:
            if self._effort.left < 10 * self._plant.need.size * len(self.parts):
                return None
            self._relaxations[part] = Relaxation(part, _MOST_CELLS / len(self.parts))
        return self._relaxations[part] if self._relaxations[part].fits else None

    def _price(self, part: Part, relaxation: Relaxation, work: float) -> None:
        search, effort = self._search, self._effort
        share = 0.1 if relaxation.steps > _MANY_STEPS else 0.6 if self._beam_leads else 0.8
        end = effort.done + work * share
        while effort.done < end and part.bound < search.cost and not search.finished:
            relaxation.improve()
            effort.charge(relaxation.work)
            if relaxation.bound > part.bound:
                part.bound = relaxation.bound
                self._raise_bound()

    def _search_beam(self, part: Part, relaxation: Relaxation, work: float) -> None:
        search, effort, plant = self._search, self._effort, part.plant
        a_state, stages = beam.work_a_state(plant), plant.pinned.size
        work = min(work, effort.left * 0.85)
        width = min(int((0.9 * work - 25 * stages) / a_state), beam.most_width(plant))
        if (width, search.cost) == self._passes.get(part):
            return
        if width < 10 or part.bound >= search.cost or search.finished:
            return

        def stop(states: int) -> bool:
            effort.charge(25 + states * a_state / stages)
            return search.finished

        cost = search.cost
        self._passes[part] = width, cost
        schedule, bound = beam.search_beam(relaxation, width, cost * (1 - 1e-10), stop)
        if schedule is not None:
            part.offer(schedule)
        part.bound = max(part.bound, bound)
        self._raise_bound()
        if search.cost < cost:
            self._beam_leads = True
            self._annealing.cool(part, part.schedule, work / 10, _WARM)
