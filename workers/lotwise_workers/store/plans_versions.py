"""The versions of standing plans: writing, reading, approving and withdrawing them."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from lotwise_workers.store.database import Access, Database
from lotwise_workers.store.encoding import (
    Page,
    checked_cursor,
    pack,
    plain,
    squeeze,
    to_json,
    unpack,
)
from lotwise_workers.store.errors import NotFound, StoreUnavailable
from lotwise_workers.store.job import State
from lotwise_workers.store.plan import (
    Books,
    Decision,
    Json,
    Periods,
    PlanRecord,
    Publication,
    brief_of,
    completed,
)
from lotwise_workers.store.plans import Overtaken, no_such_plan
from lotwise_workers.store.plans_reports import Reports
from lotwise_workers.store.runs import Claim, packed_summary

# The field of a stored version that is for later replans, and not for clients.
BASIS = "basis"
# Compressed. A page of whole versions ends early once it holds this much.
_PAGE_BYTES = 1_000_000


def _summary(result: Mapping[str, Any], version: int | None) -> str:
    return packed_summary(result, version=version)


def _ending(claim: Claim, result: Mapping[str, Any]) -> tuple[Any, ...]:
    return claim.job.id, claim.token, pack(result), _summary(result, None)


def _events(events: Mapping[str, Json]) -> list[list[str]]:
    return [[kind, to_json(data)] for kind, data in events.items()]


def _in_force(brief: Json | None, periods: Periods, begins: int | None) -> Json:
    entries: Json = {"first": str(periods.first), "planned": list(map(to_json, periods.planned))}
    if periods.digest:
        entries |= {"digest": periods.digest, "routes": to_json(periods.routes)}
    if brief:
        entries |= {"number": str(brief["version"]), "replaces": str(brief["replaces"] or 0)}
        entries |= {"as_of": brief["as_of"], "brief": to_json(brief), "begins": str(begins)}
    return entries


def _packed(version: Json) -> tuple[bytes, Json]:
    """A version, and the bytes of it that are its job's problem and result, so stored once."""
    rest, spans = dict(version), {}
    packed = b""
    for opening, name in (("{", "problem"), (",", "result")):
        packed += squeeze(f'{opening}"{name}":')
        first = len(packed) + 1
        packed += squeeze(to_json(rest.pop(name)))
        spans[name] = f"{first} {len(packed)}"
    return packed + squeeze("," + to_json(rest)[1:]), spans


def _shown(brief: bytes, packed: bytes | None) -> Json:
    version = ({"relaxed": []} | unpack(packed) if packed else {}) | brief_of(brief)
    version.pop(BASIS, None)
    return version


class Versions:
    def __init__(self, database: Database) -> None:
        self._database = database

    def _run(self, function: str, access: Access, *given: Any) -> Any:
        return self._database.script("plans_versions", function, access)(*given)

    def publish(
        self, claim: Claim, books: Books, result: Mapping[str, Any], new: Publication
    ) -> State | None:
        """Store a version, announce it and end its job, or do none of these.

        Raises `Overtaken` if another version has come into force since the books were read.
        """
        version, spans = _packed(new.brief | new.details)
        entries = _in_force(new.brief, new.periods, new.periods.first) | {
            "spans": spans,
            "plan_id": books.record.id,
            "revision": str(books.revision),
            "keep": str(books.record.terms["keep_versions"] or ""),
            "proposed": new.brief["state"] == "proposed",
            "summary": _summary(result, new.brief["version"]),
            "events": _events(new.events),
        }
        documents = version, pack(new.checkpoint)
        state = self._run(
            "publish", "update", *_ending(claim, result), to_json(entries), *documents
        )
        if state == b"overtaken":
            raise Overtaken
        if state == b"succeeded":
            # What is missed now is sealed after the next version.
            with suppress(StoreUnavailable):
                Reports(self._database).seal(books.record, before=new.periods.first)
        return state and State(state.decode())

    def decline(self, claim: Claim, result: Mapping[str, Any], reason: str) -> State | None:
        """End a replan whose solve gave no plan."""
        state = self._run("decline", "update", *_ending(claim, result), plain(reason[:1000]))
        return state and State(state.decode())

    def decide(self, seen: PlanRecord, decision: Decision) -> None:
        """Raises `Overtaken` if a version was added, approved or withdrawn since it was seen."""
        given: Json = {
            "seen": f"{seen.id} {seen.numbered} {seen.decisions}",
            "number": str(decision.brief["version"]),
            "brief": to_json(decision.brief),
            "events": _events(decision.events),
        }
        if decision.periods:
            given["in_force"] = _in_force(decision.in_force, decision.periods, decision.begins)
        if decision.proposal:
            given["proposal"] = to_json(decision.proposal)
        if decision.revision is not None:
            given["revision"] = str(decision.revision)
        if not self._run("decide", "update", seen.name, to_json(given)):
            raise Overtaken

    def list(self, name: str, *, cursor: str | None, limit: int, brief: bool) -> Page[Json]:
        """Newest first."""
        asked = (plain(name), "" if brief else "1", checked_cursor(cursor), limit, _PAGE_BYTES)
        if (reply := self._run("versions", "read", *asked)) is None:
            raise no_such_plan(name)
        following, *versions = reply
        return Page([_shown(*each) for each in versions], following and following.decode())

    def get(self, name: str, number: int | None) -> Json:
        """By default the one in force."""
        last, brief, packed = self._read(name, number)
        if brief is not None:
            return _shown(brief, packed)
        if last is None:
            raise NotFound(f"The plan {name!r} has no version yet. Replan it to make the first.")
        if number is None:
            raise NotFound(f"The plan {name!r} has no version in force. Approve one, or replan.")
        raise NotFound(f"The plan {name!r} has no such version. Its latest is {int(last)}.")

    def stored(self, name: str, number: int) -> Json | None:
        """All that is kept of a version, though it may be out of sight."""
        _, brief, packed = self._read(name, number)
        return packed and completed(unpack(packed)) | (brief_of(brief) if brief else {})

    def _read(self, name: str, number: int | None) -> Any:
        if (reply := self._run("version", "read", plain(name), number)) is None:
            raise no_such_plan(name)
        return reply
