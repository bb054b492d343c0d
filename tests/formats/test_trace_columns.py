"""Traces as operators' systems export them."""

import json
import random
from datetime import datetime, time, timedelta

import pytest

from netadmit.model.records import Call, Constraints, Release
from tests.formats.files import refusal, trace, workbook

#: 2025-06-20T08:30:00Z.
MORNING = 1_750_408_200


def call(titles, cells, **options):
    return trace(f"from,to,bw,{titles}\nX,Y,5,{cells}\n", **options)


@pytest.mark.parametrize(
    ("titles", "cells", "at", "duration"),
    [
        ("time_ms,duration_ms", "1500,250", 1.5, 0.25),
        ("Arrival Time,Holding Time (min)", "10,1.5", 10, 90),
        ("start_time,duration", "20/06/2025 08:30,02:00:30", MORNING, 7230),
        ("timestamp,duration", "2025/06/20 08:30,1h 30m", MORNING, 5400),
        ("at,Duration (hh:mm)", "2025-06-20 08:30:00 UTC,1:30", MORNING, 5400),
        ("start,end", "2025-06-20T10:30:00+02:00,6/20/2025 9:00 AM", MORNING, 1800),
        ("Date,Start Time,End Time", "20 Jun 2025,08:30,08:45", MORNING, 900),
        ("Date,Start Time,End Time", "2025-06-20,08:30,00:30", MORNING, 57_600),
        ("Start Date,Start Time,End Date,End Time", "20.06.2025,08:30,21.06.2025,08:30", MORNING, 86_400),
        ("start,stop", f"{MORNING}000,{MORNING}250", MORNING, 0.25),
        ("at,duration,duration unit", f"{MORNING}000000000,2,hours", MORNING, 7200),
    ],
)
def test_times_and_durations(titles, cells, at, duration):
    assert call(titles, cells).value == [Call(source="X", target="Y", bandwidth=5, at=at, duration=duration)]


@pytest.mark.parametrize(
    ("titles", "cells", "message"),
    [
        ("at", "06/07/2025 08:30", "line 2: at: '06/07/2025 08:30' is ambiguous"),
        ("at", "06/07/2025 08:30", "--dates day-first or --dates month-first"),
        ("at", "2025-06-20 08:30 CEST", "names a time zone"),
        ("at", "9000000000", "if it is milliseconds, give --column NAME=at_ms"),
        ("duration", "1:30", "hours and minutes, or minutes and seconds"),
        ("start,end", "20,10", "line 2: end: should come after the start"),
        ("start_ms,end", "1000,2000", "only one of start and end has a unit"),
        ("start,end", "2025-06-20 08:30,09:00", "end: should have a date"),
        ("end", "60", "a record with an end needs a start"),
        ("duraton", "60", "did you mean 'duration'?"),
        ("op", "hangup", "line 2: op: should be one of call, group"),
    ],
)
def test_doubt_is_an_error(titles, cells, message):
    assert message in refusal(lambda cells: call(titles, cells), cells)


def test_the_order_of_dates_comes_from_the_whole_column_or_the_option():
    rows = "X,Y,06/07/2025\n" * 1600
    seventh_of_june = datetime.fromisoformat("2025-06-07T00:00Z").timestamp()
    assert trace(f"from,to,at\n{rows}X,Y,06/20/2025\n").each("at")[:-1] == [seventh_of_june] * 1600
    assert call("at", "07/06/2025", dates="day-first").each("at") == [seventh_of_june]


def test_excel_s_serial_dates_are_pointed_out():
    assert "--dates excel" in call("at", "45828.35416666667").notes
    assert call("at", "45828.35416666667", dates="excel").each("at") == [MORNING]
    assert call("date,time", "45828,0.35416666667", dates="excel").each("at") == [MORNING]


def test_extra_columns_and_gaps_are_noted():
    found = trace("from,to,bw,duration,Customer,Type,group\nX,Y,5,1,Acme,voice,gold\nX,Y,,,Acme,video,\n")
    assert found.each("bandwidth") == [5, 1]
    for noted in ("'Customer', 'Type'", "does not have (1): 'group'", "bandwidth is empty (1): line 3", "for ever"):
        assert noted in found.notes
    assert "No column gives a bandwidth" in trace("from,to,size\nX,Y,5\n").notes
    assert trace("from,to,size\nX,Y,5\n", columns={"size": "bandwidth_gbps"}).each("bandwidth") == [5000]


def test_ids_of_any_spelling_stay_apart_and_meet_their_releases():
    names = ["LSP/7", "LSP 7", "LSP_7", "é" * 300]
    rows = [f"call,{name},X,Y" for name in names] + ["release,LSP 7,,", "link,LSP 7,,,no"]
    found = trace("op,Request ID,from,to,up\n" + "\n".join(rows))
    ids = found.each("id")
    assert len(set(ids[:4])) == 4
    assert (ids[2], ids[4], ids[5]) == ("LSP_7", ids[1], "LSP 7")
    assert f"'LSP/7' to {ids[0]}" in found.notes


def test_json_lines_have_the_same_vocabulary():
    line = {"id": 7, "src": "X", "dst": "Y", "bandwidth": "1G", "duration_ms": 500, "tenant": {"name": "Acme"}}
    found = trace(json.dumps(line | {"constraints": {"max_hops": 3}, "max_latency_us": 800}))
    limits = Constraints(max_hops=3, max_delay_ms=0.8)
    assert found.value == [Call(id="7", source="X", target="Y", bandwidth=1000, duration=0.5, constraints=limits)]
    assert "'tenant'" in found.notes


def test_a_workbook():
    header = ["From", "To", "Bandwidth", "Start", "Duration"]
    start = datetime(2025, 6, 20, 8, 30)
    calls = [header, ["X", "Y", 5, start, time(0, 1)], ["X", "Y", "1G", start, timedelta(days=2)]]
    found = trace(workbook(Links=[header[:3], ["X", "Y", 9]], June=calls))
    assert (found.each("at"), found.each("duration")) == ([MORNING] * 2, [60, 172_800])


def test_sorting_is_stable_and_keeps_a_record_without_a_time_in_its_place():
    text = "op,id,from,to,at\ncall,c,X,Y,9\nrelease,c,,,\ncall,a,X,Y,2\ncall,b,X,Y,2\n"
    assert trace(text, sort=True).each("id") == ["a", "b", "c", "c"]
    assert "--sort orders the trace" in trace(text).notes


def test_a_trace_longer_than_one_run_is_merged():
    from netadmit.formats.traces.sorting import by_time

    rng = random.Random(1)
    placed = [(Release(id=f"c{i}", at=rng.randrange(50)), f"line {i}") for i in range(3500)]
    assert list(by_time(placed, run_length=1100)) == sorted(placed, key=lambda item: item[0].at)


@pytest.mark.parametrize(
    ("titles", "cells", "at", "note"),
    [
        ("start", "20250620083000", MORNING, "as year, month, day and time"),
        ("Date,Time", "20250620,08:30", MORNING, "as year, month, day and time"),
        ("start", "20250620", 20_250_620, "look like dates, but were read as seconds"),
        ("start", "20-06-25 08:30", MORNING, "with the year last"),
        ("Start (dd/mm/yyyy hh:mm)", "20/06/2025 08:30", MORNING, ""),
        ("start,TTL", "5,60", 5, "No column gives a duration or an end"),
        ("t,duration", "5,60", None, "No column gives a start"),
    ],
)
def test_doubt_about_times_is_told(titles, cells, at, note):
    found = call(titles, cells)
    assert found.each("at") == [at]
    assert note in found.notes


@pytest.mark.parametrize("title", ["Duration (months)", "Start [CET]", "End (ticks)"])
def test_a_needed_column_with_an_unknown_unit_is_not_dropped(title):
    assert f"the brackets in '{title}' hold no known unit" in refusal(trace, f"from,to,{title}\nX,Y,5\n")
    assert title in call(title, "5", columns={title: "ignore"}).notes


def test_a_plain_trace_gives_no_warning():
    assert call("at,duration", "1,2").notes == ""
