"""The least that any program on these libraries does before it can solve."""

import highspy  # noqa: F401
import marshmallow  # noqa: F401
import numba


@numba.njit(cache=True)
def double(number: float) -> float:
    return 2 * number


double(1.0)
