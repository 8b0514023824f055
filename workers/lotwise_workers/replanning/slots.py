"""When a cron schedule fires in a time zone."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from cronsim import CronSim


def next_slot(cron: str, timezone: str, after: datetime) -> datetime | None:
    """The first slot after a moment, in UTC. Raises `CronSimError` for a bad expression.

    A schedule for every hour goes by elapsed time. Any other goes by the clock on the wall: a time
    that the clock skips fires when it jumps, and one that it shows twice fires the first time.
    """
    zone, after = ZoneInfo(timezone), after.astimezone(UTC)
    local = after.astimezone(zone)
    if cron.split()[1] == "*":
        # Given seconds, cronsim steps through real time and makes no exceptions of its own.
        slots = (slot.astimezone(UTC) for slot in CronSim(f"0 {cron}", local))
    else:
        slots = (_first_shown(wall, zone) for wall in CronSim(cron, local.replace(tzinfo=None)))
    return next((slot for slot in slots if slot > after), None)


def _first_shown(wall: datetime, zone: ZoneInfo) -> datetime:
    while True:
        moment = wall.replace(tzinfo=zone, fold=0).astimezone(UTC)
        if moment.astimezone(zone).replace(tzinfo=None) == wall:
            return moment
        wall += timedelta(minutes=1)
