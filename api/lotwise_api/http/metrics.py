"""Prometheus metrics. Those of jobs and deliveries come from the store, so every API agrees."""

from collections.abc import Iterator, Mapping

from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)

from lotwise_api.http.traffic import Traffic
from lotwise_workers.store import Store
from lotwise_workers.store.errors import StoreUnavailable
from lotwise_workers.store.upkeep import Histogram, Statistics

Family = type[CounterMetricFamily] | type[GaugeMetricFamily]


def _metric(kind: Family, name: str, meaning: str, value: float | Mapping[str, int]) -> Metric:
    if not isinstance(value, Mapping):
        return kind(f"lotwise_{name}", meaning, value)
    family = kind(f"lotwise_{name}", meaning, labels=["state"])
    for state, count in value.items():
        family.add_metric([state], count)
    return family


def _histogram(name: str, meaning: str, seen: Histogram) -> Metric:
    return HistogramMetricFamily(f"lotwise_{name}", meaning, seen.buckets, seen.total_seconds)


def _of_store(now: Statistics) -> Iterator[Metric]:
    gauges: list[tuple[str, str, float | Mapping[str, int]]] = [
        ("jobs", "Jobs in the store.", now.jobs),
        ("workers", "Workers that are alive.", now.workers),
        ("oldest_queued_seconds", "Age of the oldest queued job.", now.oldest_queued_seconds),
        ("deliveries_pending", "Webhook deliveries still to be made.", now.pending_deliveries),
        ("store_memory_bytes", "Memory that the store uses.", now.memory_bytes),
        ("store_memory_limit_bytes", "The store's limit, or 0.", now.memory_limit_bytes),
    ]
    counters: list[tuple[str, str, float | Mapping[str, int]]] = [
        ("jobs_submitted", "Jobs accepted.", now.submitted),
        ("jobs_ended", "Jobs that have ended.", now.ended),
        ("attempts_lost", "Attempts whose worker died or fell silent.", now.lost_attempts),
        ("delivery_attempts", "Calls to webhook receivers.", now.delivery_attempts),
        ("deliveries_ended", "Webhook deliveries made or given up.", now.deliveries),
    ]
    yield from (_metric(GaugeMetricFamily, *gauge) for gauge in gauges)
    yield from (_metric(CounterMetricFamily, *counter) for counter in counters)
    yield _histogram("job_wait_seconds", "From a job's acceptance to its start.", now.wait)
    yield _histogram("job_run_seconds", "From a job's start to its end.", now.run)


class Collector:
    def __init__(self, store: Store, traffic: Traffic) -> None:
        self._store, self._traffic = store, traffic

    def collect(self) -> Iterator[Metric]:
        try:
            stored = list(_of_store(self._store.upkeep.statistics()))
        except StoreUnavailable:
            stored = []
        yield _metric(GaugeMetricFamily, "store_up", "Whether the store answers.", bool(stored))
        yield from stored
        yield from self._traffic.collect()
