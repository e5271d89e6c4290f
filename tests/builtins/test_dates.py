import random
from datetime import date, timedelta
from decimal import Decimal

import isodate
import numpy
import pytest

from tests.builtins.javascript import javascript
from tests.support.builtins import refusal, run

NEW_YORK = "America/New_York"


def day(rng):
    return date(2020, 1, 1) + timedelta(rng.randrange(2000))


def test_written_dates_give_the_instant_that_node_reads():
    texts = [
        "Fri, 21 Nov 1997 09:55:06 -0600",
        "March 4, 2025 5:30 PM EST",
        "Tue Mar 04 2025 17:30:00 GMT+0100 (Central European Standard Time)",
        "4 Jul 2021 23:15 GMT-7",
        "2025-03-04T17:30:00+05:30",
    ]
    theirs = javascript("texts.map(text => new Date(text).toISOString().replace('.000', ''))", texts=texts)
    assert [run("parse-date", text=text)["utc"] for text in texts] == theirs


@pytest.mark.parametrize(
    ("text", "day_first", "iso"),
    [
        ("03/04/2025", True, "2025-04-03"),
        ("03/04/2025", False, "2025-03-04"),
        ("03.04.2025 10:30", True, "2025-04-03T10:30:00"),
        ("25/12/2025", None, "2025-12-25"),
        ("2025-03-04", True, "2025-03-04"),
        ("March 4th 2025, 12am", None, "2025-03-04T00:00:00"),
    ],
)
def test_day_first_settles_only_what_is_ambiguous(text, day_first, iso):
    assert run("parse-date", text=text, day_first=day_first)["iso"] == iso


def test_formats_match_the_example_in_rfc_9110():
    output = run("format-date", date="1994-11-06T08:49:37Z", pattern="%A %-d %b, %-I%p %Z", timezone=NEW_YORK)
    assert output == {
        "formatted": "Sunday 6 Nov, 3AM EST",
        "rfc3339": "1994-11-06T03:49:37-05:00",
        "rfc5322": "Sun, 06 Nov 1994 03:49:37 -0500",
        "http": "Sun, 06 Nov 1994 08:49:37 GMT",
    }


@pytest.mark.parametrize(
    ("start", "duration", "timezone", "result"),
    [
        # The first three are from XML Schema Part 2, appendix E.
        ("2000-01-12T12:13:14Z", "P1Y3M5DT7H10M3.3S", None, "2001-04-17T19:23:17.300000Z"),
        ("2000-01-12", "-P3M", None, "1999-10-12"),
        ("2000-03-31", "P1M", None, "2000-04-30"),
        ("2025-03-08T12:00", "1 day", NEW_YORK, "2025-03-09T12:00:00-04:00"),
        ("2025-03-08T12:00", "24h", NEW_YORK, "2025-03-09T13:00:00-04:00"),
        ("2025-03-08T02:30", "1d", NEW_YORK, "2025-03-09T03:30:00-04:00"),
        ("2025-11-02T01:30-05:00", "10m", NEW_YORK, "2025-11-02T01:40:00-05:00"),
    ],
)
def test_days_move_the_calendar_and_hours_elapse(start, duration, timezone, result):
    assert run("add-to-date", date=start, duration=duration, timezone=timezone)["result"] == result


def test_difference_added_to_the_start_by_isodate_gives_the_end():
    rng = random.Random(1)
    for _ in range(100):
        start, end = (f"{day(rng)}T{rng.randrange(24):02}:30:00" for _ in range(2))
        output = run("date-difference", start=start, end=end)
        first, last = map(isodate.parse_datetime, (start, end))
        assert first + isodate.parse_duration(output["duration"]) == last
        assert output["total_seconds"] == (last - first).total_seconds()


def test_day_on_which_the_clocks_go_forward_has_23_hours():
    output = run("date-difference", start="2025-03-09", end="2025-03-10", timezone=NEW_YORK)
    assert (output["words"], output["calendar_days"], output["total_hours"]) == ("1 day", 1, 23)


def test_age_of_someone_born_on_a_leap_day():
    assert run("age", born="2000-02-29", on="2023-02-27") == {
        "years": 22,
        "months": 11,
        "days": 29,
        "total_days": (numpy.datetime64("2023-02-27") - numpy.datetime64("2000-02-29")).astype(int),
        "next_birthday": "2023-02-28",
        "days_to_next_birthday": 1,
    }


@pytest.mark.parametrize(("weekend", "mask"), [(["saturday", "sunday"], "1111100"), (["friday"], "1111011")])
def test_business_days_agree_with_numpy(weekend, mask):
    rng = random.Random(2)
    holidays = [str(day(rng)) for _ in range(200)]
    ours, theirs = {"weekend": weekend, "holidays": holidays}, {"weekmask": mask, "holidays": holidays}
    for _ in range(30):
        start, end = sorted((str(day(rng)), str(day(rng))))
        counted = run("count-business-days", start=start, end=end, include_end=False, **ours)
        assert counted["business_days"] == numpy.busday_count(start, end, **theirs)
        days = rng.choice([-40, -1, 1, 7, 300])
        landing = numpy.busday_offset(start, days, roll="backward" if days > 0 else "forward", **theirs)
        assert run("add-business-days", date=start, days=days, **ours)["result"] == str(landing)


def test_both_ends_count_as_business_days_by_default():
    assert run("count-business-days", start="2025-03-03", end="2025-03-07")["business_days"] == 5


@pytest.mark.parametrize("week_date", ["2009-W01-1", "2009-W53-7", "2024-W09-4"])
def test_week_numbers_agree_with_isodate(week_date):
    facts = run("date-facts", date=str(isodate.parse_date(week_date)))
    assert "{iso_year}-W{iso_week:02}-{iso_weekday}".format(**facts) == week_date
    assert facts["week_start"] == str(isodate.parse_date(f"{week_date[:-1]}1"))


@pytest.mark.parametrize("text", ["P1DT2H30M", "PT0,5S", "P2W", "-PT90M", "P1.5D", "PT0S"])
def test_durations_agree_with_isodate_both_ways(text):
    length = isodate.parse_duration(text)
    assert run("parse-duration", duration=text)["total_seconds"] == length.total_seconds()
    written = run("format-duration", seconds=abs(length.total_seconds()))["iso"]
    assert written == isodate.duration_isoformat(abs(length)).replace("P0D", "PT0S")


def test_durations_are_read_and_written_in_words():
    assert run("parse-duration", duration="2 weeks, 1h30m and 500ms")["iso"] == "P14DT1H30M0.5S"
    assert run("parse-duration", duration="P14M") == {
        "iso": "P1Y2M",
        "words": "1 year, 2 months",
        "total_seconds": None,
    }
    assert run("format-duration", seconds=90061.5)["clock"] == "25:01:01.5"


@pytest.mark.parametrize("scale", [1, 10**3, 10**6, 10**9])
def test_last_32_bit_timestamp_is_read_in_any_unit(scale):
    assert run("unix-to-date", timestamp=(2**31 - 1) * scale)["utc"] == "2038-01-19T03:14:07Z"


def test_timestamps_agree_with_numpy_before_1970_too():
    for text in ("2038-01-19T03:14:07.250", "1969-12-31T23:59:58.500"):
        milliseconds = int(numpy.datetime64(text).astype(int))
        assert run("date-to-unix", date=text) == {
            "seconds": milliseconds // 1000,
            "milliseconds": milliseconds,
        }
        assert run("unix-to-date", timestamp=Decimal(milliseconds) / 1000)["utc"] == f"{text}000Z"


def test_ranges_agree_with_numpy_and_keep_to_month_ends():
    month_ends = numpy.arange("2024-02", "2024-07", dtype="datetime64[M]").astype("datetime64[D]") - 1
    output = run("date-range", start="2024-01-31", end="2024-05-31", step="P1M")
    assert output == {"dates": list(map(str, month_ends)), "truncated": False}
    assert run("date-range", start="2024-01-01", end="9999-12-31", limit=1)["truncated"]


@pytest.mark.parametrize(
    ("rule", "start", "days"),
    [
        ("FREQ=MONTHLY;COUNT=4;BYDAY=1FR", "1997-09-05", "1997-09-05 1997-10-03 1997-11-07 1997-12-05"),
        ("FREQ=MONTHLY;COUNT=3;BYDAY=TU,WE,TH;BYSETPOS=3", "1997-09-04", "1997-09-04 1997-10-07 1997-11-06"),
        (
            "RRULE:FREQ=WEEKLY;UNTIL=19970910T000000Z;BYDAY=TU,TH",
            "1997-09-02",
            "1997-09-02 1997-09-04 1997-09-09",
        ),
    ],
)
def test_rules_expand_as_in_rfc_5545(rule, start, days):
    dates = run("expand-rrule", rule=rule, start=f"{start}T09:00", timezone=NEW_YORK)["dates"]
    assert [each[:16] for each in dates] == [f"{each}T09:00" for each in days.split()]


def test_hourly_rule_lists_no_skipped_time_and_no_instant_twice():
    output = run("expand-rrule", rule="FREQ=HOURLY", start="2025-03-09T01:00", timezone=NEW_YORK, limit=3)
    assert [each[11:] for each in output["dates"]] == ["01:00:00-05:00", "03:00:00-04:00", "04:00:00-04:00"]
    assert output["truncated"]


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("FREQ=SECONDLY;BYSETPOS=2", "too rarely"),
        ("FREQ=DAILY;INTERVAL=0", "INTERVAL=0"),
        ("FREQ=DAILY;BYMONTHDAY=0", "BYMONTHDAY=0"),
        ("FREQ=HOURLY;INTERVAL=2;BYHOUR=1", "never lands"),
        ("FREQ=MONTHLY;BYDAY=53MO", "more weeks"),
        ("FREQ=WEEKLY;BYDAY=2MO", "numbered"),
        ("FREQ=MONTHLY;BYDAY=2MO,FR", "mix"),
        ("FREQ=DAILY;COUNT=1;UNTIL=20250101", "not both"),
        ("FREQ=DAILY;UNTIL=20250230", "UNTIL"),
        ("COUNT=3", "FREQ"),
    ],
)
def test_bad_rule_is_refused_by_name(rule, cause):
    assert cause in refusal("expand-rrule", rule=rule, start="2025-01-01")


@pytest.mark.parametrize(
    ("slug", "given", "cause"),
    [
        ("parse-date", {"text": "03/04/2025"}, "2025-03-04 or 2025-04-03"),
        ("parse-date", {"text": "March 4"}, "no year"),
        ("parse-date", {"text": "4 March 2025 10:00 IST"}, "IST"),
        ("parse-date", {"text": "soon"}, "not a real date"),
        ("format-date", {"date": "2025-01-01", "pattern": "%999999Y"}, "directive"),
        ("add-to-date", {"date": "2025-01-01", "duration": "P8000Y"}, "9999"),
        ("add-to-date", {"date": "2025-01-01+05:00", "duration": "P1D"}, "ISO 8601"),
        ("date-difference", {"start": "2025-01-01", "end": "2025-01-02T00:00Z"}, "offset"),
        ("age", {"born": "2025-01-02", "on": "2025-01-01"}, "after"),
        ("count-business-days", {"start": "2025-01-02", "end": "2025-01-01"}, "before"),
        ("add-business-days", {"date": "9999-12-31", "days": 1}, "9999"),
        ("date-facts", {"date": "2025-02-29"}, "not a real date"),
        ("parse-duration", {"duration": "P0.5M"}, "fraction of a month"),
        ("parse-duration", {"duration": "3 fortnights"}, "not a duration"),
        ("format-duration", {"seconds": -1}, "seconds"),
        ("unix-to-date", {"timestamp": 10**12, "unit": "seconds"}, "9999"),
        ("date-to-unix", {"date": "2025-03-09T02:30", "timezone": NEW_YORK}, "skipped"),
        ("date-range", {"start": "2025-01-01", "end": "2025-01-02", "step": "0s"}, "step"),
    ],
)
def test_bad_input_is_refused_by_name(slug, given, cause):
    assert cause in refusal(slug, **given)
