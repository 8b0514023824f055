"""Lotwise's solvers: a problem in, a result out.

The names in ``__all__`` are the public interface. Every submodule is internal.
"""

from lotwise_solvers.errors import InvalidProblem
from lotwise_solvers.result import CheckReport, Progress, Result
from lotwise_solvers.solving import check, solve

__all__ = ["CheckReport", "InvalidProblem", "Progress", "Result", "check", "solve"]
