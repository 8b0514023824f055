"""How temperature and penalties move during one run of simulated annealing."""

import math
from dataclasses import dataclass

# An annealer does about this many steps of work in a second.
_WORK_A_SECOND = 1e8
_LONGEST_SLICE, _FEWEST_SLICES = 0.02, 30
# The share of a run after which it keeps only what is better.
_QUENCH = 0.95
# After each spell of moves, the penalty of an overloaded row rises and every other one falls.
_RISE, _FALL = 1.04, 0.9995
# However few its spells, a run can raise a penalty by about e to half this power.
_HASTE = 50


@dataclass(frozen=True, kw_only=True)
class CoolingSchedule:
    seconds: float
    hot: float
    cold: float

    @property
    def slice_seconds(self) -> float:
        return min(self.seconds / _FEWEST_SLICES, _LONGEST_SLICE)

    def at(self, done: float, spell: int) -> "Slice":
        """The slice that ends some share of the run, in spells of at most so much work."""
        work = int(self.slice_seconds * _WORK_A_SECOND)
        spell = min(spell, work // 4)
        spells = self.seconds * _WORK_A_SECOND / spell
        return Slice(
            temperature=self.hot ** (1 - done) * self.cold**done if done < _QUENCH else 0.0,
            rise=max(_RISE, math.exp(_HASTE * done / spells)),
            fall=_FALL if done < 0.85 else 1.0,
            spell=spell,
            work=work,
            closing=done >= _QUENCH,
        )


@dataclass(frozen=True, kw_only=True)
class Slice:
    temperature: float
    rise: float
    fall: float
    spell: int
    work: int
    closing: bool
