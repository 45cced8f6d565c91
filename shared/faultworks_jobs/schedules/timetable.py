"""When a cron expression is next due in a time zone.

The expression names times on the wall clock. One that daylight saving skips is due when the clocks have jumped, and one
that it repeats is due the first time only. An expression for every hour of the day follows the hours as they pass.
"""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError

from faultworks.errors import FaultworksError, Problem
from faultworks.model.problems import suggestion

_EXAMPLE = "five fields (minute, hour, day, month, weekday), such as '0 2 * * *' for 02:00 each night"


class BadTimetableError(FaultworksError):
    code = "invalid_request"

    def __init__(self, field: str, message: str) -> None:
        super().__init__(f"{field} {message}", [Problem(message, field=field)])


@cache
def zone_names() -> list[str]:
    # `localtime` would mean another zone on each machine.
    return sorted(available_timezones() - {"localtime", "Factory"})


class Timetable:
    def __init__(self, cron: str, timezone: str) -> None:
        if timezone not in zone_names():
            hint = suggestion(timezone, zone_names())
            raise BadTimetableError("timezone", f"must be a time zone's name, such as Europe/Berlin{hint}")
        if len(cron.split()) != 5:
            raise BadTimetableError("cron", f"must have {_EXAMPLE}")
        self._cron, self._zone = cron, ZoneInfo(timezone)
        try:
            self._parsed = CronSim(cron, datetime(2000, 1, 1))
            next(self._parsed)
        except (CronSimError, TypeError) as error:
            reason = str(error).lower() if isinstance(error, CronSimError) else "bad step"
            raise BadTimetableError("cron", f"has a {reason}: it needs {_EXAMPLE}") from error
        except StopIteration:
            raise BadTimetableError("cron", "names a day that never comes") from None

    def in_words(self) -> str:
        return self._parsed.explain()

    def after(self, moment: float) -> float:
        """The first due time later than `moment`. Both are seconds since the epoch."""
        start = datetime.fromtimestamp(moment, self._zone).replace(tzinfo=None)
        if len(self._parsed.hours) < 24:
            firsts = (self._instants(wall)[0] for wall in CronSim(self._cron, start))
            return next(instant for instant in firsts if instant > moment)
        return min(instant for instant in self._around(start, moment) if instant > moment)

    def _around(self, start: datetime, moment: float) -> Iterator[float]:
        """Due times from shortly before `start` until past the next: in a repeated hour they are not in wall order."""
        for wall in CronSim(self._cron, start - timedelta(hours=3)):
            yield from (instants := self._instants(wall))
            if instants[0] > moment:
                return

    def _instants(self, wall: datetime) -> tuple[float, float]:
        """When the clock first and last shows this time; if it never does, when it has jumped past it."""
        while wall.replace(tzinfo=self._zone).astimezone(UTC).astimezone(self._zone).replace(tzinfo=None) != wall:
            wall += timedelta(minutes=1)
        return wall.replace(tzinfo=self._zone).timestamp(), wall.replace(tzinfo=self._zone, fold=1).timestamp()
