"""From what the store holds of a plan to its history."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from lotwise_workers.replanning.books.entries import exact, plain
from lotwise_workers.replanning.books.history import Edition, History, Planned, Routes, Subject
from lotwise_workers.replanning.master import Master
from lotwise_workers.store.plan import Books, Report


def _totals(
    reports: Mapping[tuple[Any, ...], Report],
) -> tuple[dict[Subject, Any], dict[Subject, int]]:
    """One period's figures and their stamps. The sum of the refs outranks a row without one."""
    figures: dict[Subject, Any] = {}
    stamps: dict[Subject, int] = {}
    sums: dict[Subject, Decimal] = {}
    for stored, report in reports.items():
        subject = Subject(*stored)
        if subject.ref is None:
            figures[subject] = report.value
        else:
            subject = subject._replace(ref=None)
            sums[subject] = sums.get(subject, 0) + exact(report.value)
        if report.at is not None:
            stamps[subject] = max(report.at, stamps.get(subject, 0))
    return figures | {subject: plain(total) for subject, total in sums.items()}, stamps


def history_of(books: Books, master: Master) -> History:
    totals = {period: _totals(reports) for period, reports in books.reports.items()}
    routes = {digest: Routes(entries) for digest, entries in books.routes.items()}
    planned = {period: Planned.from_json(each, routes) for period, each in books.planned.items()}
    for period, (_, stamps) in totals.items():
        # Format 1 kept no times. Only a report made since then needs them.
        untimed = period in planned and planned[period].times is None
        if untimed and any(subject.kind == "capacity" for subject in stamps):
            times = master.times(planned[period].orders, period - master.first)
            planned[period] = replace(planned[period], times=times)
    return History(
        figures={period: figures for period, (figures, _) in totals.items()},
        stamps={period: stamps for period, (_, stamps) in totals.items()},
        cleared={Subject(*subject): first for subject, first in books.cleared.items()},
        planned=planned,
        editions=list(map(Edition.from_json, books.editions)),
        checkpoint=books.checkpoint,
        reach=books.record.reach,
    )
