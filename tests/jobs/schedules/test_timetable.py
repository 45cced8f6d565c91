from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from faultworks import FaultworksError
from faultworks_jobs.schedules.timetable import Timetable


def at(text):
    return datetime.fromisoformat(text).timestamp()


def due_times(timetable, start, count):
    return [start := timetable.after(start) for _ in range(count)]


# In 2027 Berlin's clocks jump from 02:00 to 03:00 on 28 March, and from 03:00 back to 02:00 on 31 October.
@pytest.mark.parametrize(
    ("cron", "start", "expected"),
    [
        ("30 2 * * *", "03-26T12:00+01", ["03-27T02:30+01", "03-28T03:00+02", "03-29T02:30+02"]),
        ("30 2 * * *", "10-29T12:00+02", ["10-30T02:30+02", "10-31T02:30+02", "11-01T02:30+01"]),
        ("30 2 * * *", "10-31T02:10+01", ["11-01T02:30+01"]),
        ("*/30 2 * * *", "03-28T00:00+01", ["03-28T03:00+02", "03-29T02:00+02"]),
        ("0 */2 * * *", "10-31T01:00+02", ["10-31T02:00+02", "10-31T04:00+01"]),
        ("15 * * * *", "10-31T02:00+02", ["10-31T02:15+02", "10-31T02:15+01", "10-31T03:15+01"]),
        ("0 6 * * MON", "01-01T00:00+01", ["01-04T06:00+01", "01-11T06:00+01"]),
    ],
)
def test_due_times_in_berlin(cron, start, expected):
    found = due_times(Timetable(cron, "Europe/Berlin"), at(f"2027-{start}"), len(expected))
    assert found == [at(f"2027-{text}") for text in expected]


# These change at 02:00, at midnight, by half an hour and by two hours.
@pytest.mark.parametrize("zone", ["America/New_York", "America/Santiago", "Australia/Lord_Howe", "Antarctica/Troll"])
def test_a_nightly_run_falls_on_each_day_of_a_year_once(zone):
    for cron in ("0 0 * * *", "30 1 * * *", "15 2 * * *", "30 23 * * *"):
        start = datetime(2027, 1, 1, tzinfo=ZoneInfo(zone)).timestamp() - 1
        days = [datetime.fromtimestamp(due, ZoneInfo(zone)) for due in due_times(Timetable(cron, zone), start, 365)]
        assert [day.timetuple().tm_yday for day in days] == list(range(1, 366))


@pytest.mark.parametrize("start", ["2027-03-27T22:00Z", "2027-10-30T22:00Z"])
@pytest.mark.parametrize("zone", ["Europe/Berlin", "Antarctica/Troll"])
def test_a_run_every_quarter_hour_keeps_its_pace_through_a_change(zone, start):
    assert due_times(Timetable("*/15 * * * *", zone), at(start), 30) == [at(start) + 900 * n for n in range(1, 31)]


@pytest.mark.parametrize(
    ("cron", "zone", "told"),
    [
        ("0 2 * *", "UTC", "five fields"),
        ("* * * * * *", "UTC", "five fields"),
        ("0 24 * * *", "UTC", "bad hour"),
        ("0 2 30 2 *", "UTC", "bad day-of-month"),
        ("0 2 */31 2 MON#5", "UTC", "never comes"),
        ("0 2 * * 1#2/2", "UTC", "cron has a bad"),
        ("0 2 * * *", "Europe/Berln", "did you mean 'Europe/Berlin'"),
        ("0 2 * * *", "../../etc/passwd", "time zone"),
        ("0 2 * * *", "localtime", "time zone"),
    ],
)
def test_a_bad_timetable_is_refused_with_its_cause(cron, zone, told):
    with pytest.raises(FaultworksError, match=told):
        Timetable(cron, zone)
