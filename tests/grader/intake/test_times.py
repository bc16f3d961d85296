"""Times and zones. A full hand-in of the lap joint earns 13, and each late day takes 1.3."""

import csv
import json
import time
from datetime import UTC, datetime

import pytest
from support import assignment, key_of, keys, read_json, results, run, write
from web import Web, paths

import steelmark
from steelmark import SteelmarkError, clock
from steelmark_generator.core.time_zones import checked_zone_name, zone_named
from steelmark_grader.intake.stored_names import receipt_name_in
from steelmark_grader.intake.times import read_time, to_utc, write_time

INDIA = zone_named("Asia/Kolkata")


@pytest.fixture
def computer_in(monkeypatch):
    """Sets this computer's zone, which Windows cannot do for one process."""
    if not hasattr(time, "tzset"):
        pytest.skip("needs tzset")

    def move(zone):
        monkeypatch.setenv("TZ", zone)
        time.tzset()

    yield move
    monkeypatch.undo()
    time.tzset()


@pytest.fixture
def folder(tmp_path):
    made = assignment(tmp_path / "class", top='seed = 1\ntime_zone = "Asia/Kolkata"')
    steelmark.generate(made, pdf=False)
    write(made / "overrides.csv", "roll,due,penalty\nall,2026-03-04T17:00,10% a day\n")
    return made


def form(folder, *rows):
    """Each row is a timestamp, a roll and, if the last step is to be wrong, False."""
    with (folder / "submissions" / "form.csv").open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["Timestamp", "Roll number", "Q1"])
        for stamp, roll, *wrong in rows:
            answers = key_of(keys(folder)[roll]["Q1"]) | ({"n": 97} if wrong else {})
            table.writerow([stamp, roll, "\n".join(f"{k} = {v}" for k, v in answers.items())])
    summary = steelmark.grade(folder)
    return {roll: one["marks"] for roll, one in results(folder)[0].items()}, summary


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-14T17:30",
        "14-Mar-26 17:30",
        "46095.7291666667",
        "14.03.2026 17.30",
        "14 March 2026, 5.30 p.m.",
        "3/14/2026 5:30:00\N{NARROW NO-BREAK SPACE}PM",
        "2026/03/14 5:30:00 PM GMT+5:30",
        "Sat Mar 14 2026 17:30:00 GMT+0530 (India Standard Time)",
        "2026-03-14 17:30 ist",
        "2026-03-14T17:30+05:30",
        "2026-03-14T12:00Z",
        "14 Mar 2026 12:00 PM GMT",
        "2026-03-14 04:00 UTC-8",
        "2026-03-14 8:00 AM EDT",
        "2026-03-14 16:00 Asia/Dubai",
    ],
)
def test_each_spelling_is_noon_in_utc(text):
    assert to_utc(read_time(text), INDIA) == datetime(2026, 3, 14, 12, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("04/03/2026", "either number"),
        ("04-03-26 17:00 IST", "either number"),
        ("4 March 17:00", "not a date"),
        ("March 2026", "not a date"),
        ("17:00", "not a date"),
        ("2026-14-03", "not a date"),
        ("260304", "not a date"),
        ("2026-03-04 17:00-18:00", "not a date"),
        ("2026-03-04 17:00 CST", "zone CST"),
        ("2026-03-04 17:00 Mars/Base", "not a date"),
        ("9" * 10_000, "not a date"),
    ],
    ids=lambda one: one[:26],
)
def test_a_time_is_never_guessed(text, words):
    with pytest.raises(SteelmarkError, match=words):
        read_time(text)


def test_a_zone_is_named_in_any_case_or_as_an_offset(tmp_path):
    noon = datetime(2026, 3, 14, 12, tzinfo=UTC)
    shown = [
        write_time(noon, zone_named(checked_zone_name(name)))
        for name in ("asia/kolkata", "IST", "GMT+5:30", "Asia/Dubai")
    ]
    ends = ["17:30 IST", "17:30 IST", "17:30 UTC+05:30", "16:00 UTC+04:00"]
    assert shown == [f"14 Mar 2026, {end}" for end in ends]
    with pytest.raises(SteelmarkError, match=r"assignment\.toml.*time_zone.*Asia/Kolkata"):
        steelmark.generate(assignment(tmp_path, top='time_zone = "India"'))


def test_a_forms_times_are_read_and_converted(folder):
    marks, _ = form(
        folder,
        ("07-Mar-26 09:15", "A01"),
        ("2026/03/04 4:00:00 PM GMT", "A02"),
        ("2026/03/04 4:00:00 PM GMT+5:30", "A03"),
    )
    assert marks == {"A01": 9.1, "A02": 11.7, "A03": 13}


def test_the_newer_row_counts_and_an_unreadable_time_affects_its_own_row(folder):
    (folder / "overrides.csv").write_text("roll,due,penalty\nall,2026-03-16,10% a day\n")
    marks, summary = form(
        folder,
        ("16-Mar-2026 10:30:00", "A01"),
        ("15-Mar-2026 10:30:00", "A01", False),
        ("last night", "A02"),
        ("17-Mar-2026 10:30:00", "A03"),
    )
    assert marks == {"A01": 13, "A02": 13, "A03": 11.7}
    (flag,) = (one for one in summary["flags"] if one["kind"] == "late")
    assert flag["roll"] == "A02"
    assert all(words in flag["message"] for words in ("form.csv", "'last night'"))


def test_one_row_settles_day_and_month_for_the_form(folder):
    # 3 April is 30 days late, though 4 March would be nearer the deadline.
    marks, _ = form(folder, ("03/04/2026 10:00", "A01"), ("25/02/2026 10:00", "A02"))
    assert (marks["A01"], marks["A02"]) == (0, 13)


def test_the_assignments_zone_decides_on_a_server_in_utc(folder, computer_in, monkeypatch):
    computer_in("UTC")
    (folder / "overrides.csv").unlink()
    said = run("override", folder, "all", "--due", "2026-03-04T17:00+05:30").output
    assert "4 Mar 2026, 17:00 IST" in said
    client, link = Web(folder).visitor(), paths(folder)["A01"]
    sheet = read_json(folder / "issued.json")["sheets"][0]["code"]

    def hand_in_at(hour, minute):
        monkeypatch.setattr(clock, "now", lambda: datetime(2026, 3, 4, hour, minute, tzinfo=UTC))
        return client.post(f"{link}/hand-in", data={"sheet": sheet, "Q1.n": "3"}).status_code

    assert hand_in_at(11, 30) == 303
    shown = client.get(link, follow_redirects=True).text
    assert "Due on 4 Mar 2026, 17:00 IST" in shown
    assert hand_in_at(11, 31) == 403


def test_the_zone_is_recorded_at_issue_and_can_be_set_later(tmp_path, computer_in):
    def zone():
        steelmark.generate(tmp_path, pdf=False)
        return zone_named(read_json(tmp_path / "issued.json")["time_zone"])

    noon = datetime(2026, 3, 14, 12, tzinfo=UTC)
    computer_in("Asia/Kathmandu")
    assignment(tmp_path)
    assert "17:45" in write_time(noon, zone())
    computer_in("UTC")
    assert "17:45" in write_time(noon, zone())
    assignment(tmp_path, top='time_zone = "Asia/Kolkata"')
    assert "has a new time_zone" in steelmark.grade(tmp_path)["warnings"][0]
    assert "17:30" in write_time(noon, zone())
    assert steelmark.grade(tmp_path)["warnings"] == []


@pytest.mark.parametrize("zone", ["UTC", "Asia/Kolkata", "America/New_York"])
def test_with_no_recorded_zone_times_are_by_the_computers_clock(folder, computer_in, zone):
    computer_in(zone)
    record = read_json(folder / "issued.json")
    del record["time_zone"]
    write(folder / "issued.json", json.dumps(record))
    for sheet, when in zip(record["sheets"], ("17-00-59", "17-01-00"), strict=False):
        (roll,) = sheet["rolls"]
        stem = f"web/{roll}/2026-03-04_{when}-000000_{sheet['code']}_12345678"
        answers = {"roll": roll, "answers": {"Q1": key_of(keys(folder)[roll]["Q1"])}}
        write(folder / "submissions" / f"{stem}.json", json.dumps(answers))
        assert receipt_name_in(f"{stem}.json").stem == stem
    marks, _ = form(folder, ("2026-03-04 17:00", "A03"))
    assert marks == {"A01": 13, "A02": 11.7, "A03": 13}
