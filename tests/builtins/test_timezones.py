import time

import pytest

from tests.builtins.javascript import javascript
from tests.support.builtins import refusal, run

NEW_YORK = {"from": "America/New_York", "to": ["UTC"]}


@pytest.mark.parametrize("instant", ["2021-01-15T12:00:00Z", "2021-07-15T23:45:00Z"])
def test_conversions_agree_with_node(instant):
    zones = [
        "Asia/Kathmandu",
        "Australia/Lord_Howe",
        "America/St_Johns",
        "Pacific/Kiritimati",
        "Europe/Dublin",
    ]
    theirs = javascript(
        "zones.map(timeZone => new Date(instant).toLocaleString('sv', {timeZone}).replace(' ', 'T'))",
        zones=zones,
        instant=instant,
    )
    results = run("timezone-convert", time=instant, to=zones)["results"]
    assert [result["time"][:19] for result in results] == theirs


# RFC 5545, section 3.3.5, has these two times.
@pytest.mark.parametrize(
    ("clock", "fault", "earlier", "later"),
    [
        ("2007-11-04T01:30", "happens twice", "2007-11-04T05:30:00Z", "2007-11-04T06:30:00Z"),
        ("2007-03-11T02:30", "is skipped", "2007-03-11T06:30:00Z", "2007-03-11T07:30:00Z"),
    ],
)
def test_time_in_a_clock_change_is_refused_until_a_side_is_chosen(clock, fault, earlier, later):
    assert fault in refusal("timezone-convert", time=clock, **NEW_YORK)
    assert run("timezone-convert", time=clock, disambiguation="earlier", **NEW_YORK)["utc"] == earlier
    assert run("timezone-convert", time=clock, disambiguation="later", **NEW_YORK)["utc"] == later


def test_current_time_is_the_clock_in_that_zone():
    before = int(time.time())
    now = run("current-time", timezone="asia/tokyo")
    assert before <= now["unix"] <= time.time()
    assert now["time"] == time.strftime("%Y-%m-%dT%H:%M:%S+09:00", time.gmtime(now["unix"] + 9 * 3600))


def test_transitions_are_those_of_eu_directive_2000_84():
    facts = run("timezone-offset", timezone="Europe/Berlin", at="2024-07-01")
    assert (facts["utc_offset"], facts["abbreviation"]) == ("+02:00", "CEST")
    assert facts["previous_transition"]["utc"] == "2024-03-31T01:00:00Z"
    assert facts["next_transition"] == {
        "utc": "2024-10-27T01:00:00Z",
        "clock_before": "2024-10-27T03:00:00+02:00",
        "clock_after": "2024-10-27T02:00:00+01:00",
        "shift_seconds": -3600,
    }


def test_zone_without_daylight_saving_has_no_transition():
    facts = run("timezone-offset", timezone="Asia/Tokyo", at="2020-01-01")
    assert facts["previous_transition"] is facts["next_transition"] is None


@pytest.mark.parametrize("zone", ["Europe/London", "Europe/Dublin"])
def test_daylight_saving_is_in_summer(zone):
    days = ("2024-01-15", "2024-04-01", "2024-10-20")
    assert [run("timezone-offset", timezone=zone, at=day)["daylight_saving"] for day in days] == [
        False,
        True,
        True,
    ]


@pytest.mark.parametrize(
    ("query", "zones"),
    [
        ("Portugal", ["Atlantic/Azores", "Atlantic/Madeira", "Europe/Lisbon"]),
        ("nz", ["Pacific/Auckland", "Pacific/Chatham"]),
        ("São Paulo", ["America/Sao_Paulo"]),
        ("+05:45", ["Asia/Kathmandu"]),
        ("NZST", ["Antarctica/McMurdo", "Pacific/Auckland"]),
        ("Calcutta", ["Asia/Calcutta"]),
        ("Atlantis", []),
    ],
)
def test_zones_are_found_as_the_iana_tables_list_them(query, zones):
    assert [
        zone["timezone"] for zone in run("find-timezones", query=query, at="2024-01-15")["zones"]
    ] == zones


@pytest.mark.parametrize("name", ["Mars/Olympus", "Europe", "zone.tab", "+24:00", ""])
def test_unknown_zone_is_refused(name):
    assert "not a time zone" in refusal("current-time", timezone=name)
