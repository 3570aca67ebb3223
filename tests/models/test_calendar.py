"""The calendar against a walk through the minutes, and dates in every spelling."""

import datetime as dt
import pickle

import numpy as np
import pytest

import duewindow
from duewindow import InputError, Instance
from duewindow.models.calendar import Calendar
from duewindow.models.dates import read_moment

# Monday. Wednesday is closed.
SHOP = {
    "start": "2027-01-04 08:00",
    "unit": "minutes",
    "hours": ["08:00-12:00", "13:00-17:00"],
    "days": "mon-fri",
    "closed": ["2027-01-06"],
}
MINUTE = dt.timedelta(minutes=1)


@pytest.mark.parametrize(
    ("changes", "spans", "weekdays"),
    [
        ({}, [(8, 12), (13, 17)], range(5)),
        ({"hours": "22:00-02:00, 02:30-06:00"}, [(22, 26), (26.5, 30)], range(5)),
        ({"hours": ["22-6", "8am-2pm"], "days": "sun-thu"}, [(8, 14), (22, 30)], [6, 0, 1, 2, 3]),
        ({"hours": "00:00-24:00", "days": "mon,Wednesday,fri-sat"}, [(0, 24)], [0, 2, 4, 5]),
    ],
)
def test_both_ways_match_a_walk_through_the_minutes(changes, spans, weekdays):
    calendar, start = Calendar.read(SHOP | changes, None), dt.datetime(2027, 1, 4, 8)
    days = [dt.datetime(2026, 12, 24) + dt.timedelta(n) for n in range(25)]
    worked = [
        day + minute * MINUTE
        for day in days
        if day.weekday() in weekdays and day != dt.datetime(2027, 1, 6)
        for opens, closes in spans
        for minute in range(int(60 * opens), int(60 * closes))
    ]
    times = np.arange(len(worked)) - sum(minute < start for minute in worked)
    assert calendar.moments(times, ending=False).tolist() == worked
    assert calendar.moments(times + 1, ending=True).tolist() == [m + MINUTE for m in worked]
    anytime = [days[1] + 37 * step * MINUTE for step in range(880)]
    passed = np.searchsorted(np.array(worked), anytime) + times[0]
    assert calendar.times_of(anytime, day_ends=True).tolist() == passed.tolist()
    assert pickle.loads(pickle.dumps(calendar)) == Calendar.read(calendar.to_dict(), None)


DAY, MOMENT = dt.date(2027, 3, 25), dt.datetime(2027, 3, 25, 14, 20)


@pytest.mark.parametrize(
    ("meant", "spellings"),
    [
        (
            DAY,
            "2027-03-25|25.03.2027|03/25/2027|25/3/27|25-Mar-2027|2027/3/25|2027年3月25日|20270325",
        ),
        (
            DAY,
            "Thu, 25 March 2027|March 25th, 2027|25. März 2027|25MAR27|２０２７／３／２５|2027.03.25.",
        ),
        (
            MOMENT,
            "2027-03-25 14:20|2027-03-25T14:20:00.000Z|3/25/2027 2:20 PM|25.03.2027, 14:20 Uhr",
        ),
        (
            MOMENT,
            "2027年3月25日 下午2:20|2027年3月25日14时20分|25-Oct-2027 14:20|2027-03-25 14:20:00+01:00",
        ),
        (dt.datetime(2027, 3, 26), "2027-03-25 24:00|3/26/2027 12 am"),
    ],
)
def test_dates_as_people_type_them(meant, spellings):
    for text in spellings.split("|"):
        expected = meant.replace(month=10) if "Oct" in text else meant
        assert read_moment("due", text, None) == expected, text


@pytest.mark.parametrize(
    "text", ["2027-02-30", "31/31/2027", "25-Mar", "soon", "2027-03-25 25:00", "1.5"]
)
def test_what_is_no_date(text):
    with pytest.raises(InputError, match="must be a date"):
        read_moment("due", text, None)


def dated(*jobs, calendar=SHOP, **keys):
    return Instance.from_dict({"jobs": list(jobs), "calendar": calendar} | keys)


def test_a_day_means_the_end_of_its_work_or_the_beginning():
    jobs = dated(
        {"p": 1, "due": "2027-01-05", "release": "2027-01-05"},
        {"p": 1, "due": "2027-01-06", "release": "2027-01-06"},
        {"p": 1, "due": ["2027-01-07", dt.date(2027, 1, 7)], "release": "2027-01-04 12:30"},
        {"p": 1, "due": "2026-12-31", "release": 7},
    ).jobs
    assert jobs.due_to.tolist() == [960, 960, 1440, -480]
    assert (jobs.due_from[2], jobs.release.tolist()) == (960, [480, 960, 240, 7])


def test_a_result_shows_the_closing_for_an_end_and_the_opening_for_a_start():
    stop = {"base": 60, "start_between": "2027-01-05 16:30"}
    instance = dated(
        {"p": 480, "due": 480}, {"p": 450, "due": 930}, {"p": 0, "due": 0}, maintenance=stop
    )
    plan = {"machines": [{"sequence": ["3", "1", "2"], "maintenance": [{"after": 3}]}]}
    result = duewindow.evaluate(instance, plan).to_dict()
    assert [(job["start_at"][8:16], job["end_at"][8:16]) for job in result["jobs"]] == [
        ("04T08:00", "04T08:00"),
        ("04T08:00", "04T17:00"),
        ("05T08:00", "05T16:30"),
    ]
    assert (
        result["jobs"][1]["window_start_at"]
        == result["jobs"][1]["window_end_at"]
        == "2027-01-04T17:00:00"
    )
    assert result["machines"][0]["maintenance"][0]["end_at"] == "2027-01-07T08:30:00"
    assert Instance.from_dict(instance.to_dict()).to_dict() == instance.to_dict()


def test_the_year_9999_is_a_date_like_any_other():
    result = duewindow.solve(
        dated({"p": 5, "due": "9999-12-31"}, {"p": 5, "due": "2027-01-04 08:04"})
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(1))
    assert result.to_dict()["jobs"][1]["window_end_at"] == "9999-12-31T17:00:00"


def test_a_day_as_the_unit_is_a_working_day():
    result = duewindow.solve(dated({"p": 2.5}, calendar=SHOP | {"unit": "days"}))
    assert result.to_dict()["jobs"][0]["end_at"] == "2027-01-07T12:00:00"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": None}, "--start"),
        ({"unit": None}, "--time-unit"),
        ({"start": "04.01.2027"}, "04 January or 01 April.*--date-order"),
        ({"hours": "8-17,16-20"}, "overlap"),
        ({"hours": "8 till late"}, "like 08:00-12:00"),
        ({"days": "weekdays"}, "like mon-fri"),
        ({"closed": ["2027-01-06 10:00"]}, "whole day"),
        ({"closed": "2027-01-06..9999-12-31"}, "at most 100,000"),
        ({"holidays": []}, "unknown key"),
    ],
)
def test_a_wrong_calendar_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        dated({"p": 1}, calendar=SHOP | changes)


def test_a_stop_booked_by_date_starts_on_that_day():
    stop = {"base": 60, "start_between": "2027-01-04"}
    result = duewindow.solve(
        dated({"p": 480, "due": 480}, {"p": 60, "due": 2000}, maintenance=stop)
    )
    assert result.machines[0]["maintenance"][0]["start_at"].startswith("2027-01-04")


@pytest.mark.parametrize(
    ("booked", "message"),
    [
        ("2027-01-09", "no working time"),
        ("2027-01-04 12:30", "no working time"),
        ("2026-12-30", "another time"),
    ],
)
def test_a_stop_cannot_be_booked_outside_the_plan(booked, message):
    with pytest.raises(InputError, match=message):
        dated({"p": 1}, maintenance={"base": 60, "start_between": booked})
