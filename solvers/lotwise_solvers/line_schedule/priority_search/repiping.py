"""Better daily piping: the plant is solved again with few options left open."""

from dataclasses import replace

import numpy as np

from lotwise_solvers.line_schedule.choices import LineSearch
from lotwise_solvers.line_schedule.pricing.branches import Branch
from lotwise_solvers.line_schedule.problem import FREE

TUNE = dict(mode="free", k=3, passes=3, p=0.5)


class Repiping:
    impatience = 0.05

    def __init__(self, search: LineSearch, random: np.random.Generator) -> None:
        self._search, self._random = search, random
        self.work = 0.0
        self._settled = b""

    def improve(self, best: Branch) -> None:
        assert best.schedule is not None
        piping, random = best.schedule[0].copy(), self._random
        part = best.part.under(piping)
        if piping.tobytes() != self._settled:
            self._settled = piping.tobytes()
        elif TUNE["mode"] == "free":
            piping[random.permutation(len(piping))[: TUNE["k"]]] = FREE
            part = best.part.under(piping)
        elif TUNE["mode"] == "run":
            a = random.integers(-1, len(piping) - TUNE["k"] + 2)
            piping[max(a, 0) : a + TUNE["k"]] = FREE
            part = best.part.under(piping)
        elif TUNE["mode"] == "use":
            used = np.isin(np.arange(len(part.allowed)), piping)[:, None]
            extra = random.random(part.allowed.shape) < TUNE["p"] * np.where(used, 1, 0.3)
            part = replace(part, allowed=part.allowed | (extra & best.part.allowed))
        branch = Branch(part, self._search)
        while (
            branch.open
            and not branch.spent
            and branch.passes < TUNE["passes"]
            and not self._search.finished
        ):
            branch.advance(best.relaxation)
        if branch.schedule is not None:
            best.offer(branch.schedule)
        self.work += branch.work + 200
        self._search.budget.spend()
