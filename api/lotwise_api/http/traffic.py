"""Counts of requests, in memory that all processes of one server share."""

import mmap
import threading
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from http import HTTPStatus

import numpy as np
from prometheus_client.core import CounterMetricFamily, HistogramMetricFamily, Metric

Route = tuple[str, str]

UNKNOWN = ("other", "other")
_BOUNDS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60)
_STATUSES = {status.value: column for column, status in enumerate(HTTPStatus)}
_FIRST_BUCKET = len(_STATUSES)


class Traffic:
    """Make it before forking. Each process writes only to its own ``row``, so none locks another.

    A process that takes a dead one's place goes on in its row, and no count ever falls.
    """

    def __init__(self, routes: Iterable[Route], rows: int) -> None:
        self.row, self.rows = 0, rows
        self._routes = {route: number for number, route in enumerate([*routes, UNKNOWN])}
        # For each route: a count a status, a count a bucket, and the sum of seconds.
        shape = (rows, len(self._routes), _FIRST_BUCKET + len(_BOUNDS) + 2)
        self._table = np.frombuffer(mmap.mmap(-1, 8 * int(np.prod(shape)))).reshape(shape)
        self._lock = threading.Lock()

    def count(self, route: Route, status: int, seconds: float) -> None:
        cells = self._table[self.row, self._routes.get(route, -1)]
        with self._lock:
            cells[_STATUSES[status]] += 1
            cells[_FIRST_BUCKET + bisect_left(_BOUNDS, seconds)] += 1
            cells[-1] += seconds

    def collect(self) -> Iterator[Metric]:
        requests = CounterMetricFamily(
            "lotwise_http_requests", "Requests to this API.", labels=("method", "route", "status")
        )
        durations = HistogramMetricFamily(
            "lotwise_http_request_seconds",
            "Time until the reply began, `wait` included.",
            labels=("method", "route"),
        )
        for route, cells in zip(self._routes, self._table.sum(axis=0), strict=True):
            for status, column in _STATUSES.items():
                if cells[column]:
                    requests.add_metric((*route, str(status)), cells[column])
            if (counts := cells[_FIRST_BUCKET:-1].cumsum())[-1]:
                buckets = zip((*map(str, _BOUNDS), "+Inf"), counts, strict=True)
                durations.add_metric(route, list(buckets), cells[-1])
        yield from (requests, durations)
