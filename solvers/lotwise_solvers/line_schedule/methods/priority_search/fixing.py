"""Fix-and-optimise for daily piping: the plant solved again under the best plan's piping.

That problem has a fraction of the slots, so its steps are quicker and its outputs less rounded.
"""

from lotwise_solvers.line_schedule.choices import LineSearch
from lotwise_solvers.line_schedule.pricing.branches import Branch


class FixAndOptimise:
    def __init__(self, search: LineSearch) -> None:
        self._search = search
        self.branch: Branch | None = None
        self.work = 0.0

    def improve(self, best: Branch) -> None:
        """Work until one more pass is made."""
        assert best.schedule is not None
        part = best.part.under(best.schedule[0])
        if self.branch is None or (self.branch.part.allowed != part.allowed).any():
            self.branch = Branch(part, self._search)
        branch, work, passes = self.branch, self.branch.work, self.branch.passes
        while branch.has_work and branch.passes == passes and not self._search.finished:
            branch.advance(best.relaxation)
        if branch.schedule is not None:
            best.offer(branch.schedule)
        self.work += branch.work - work
