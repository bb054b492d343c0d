import logging

from netadmit.service.logs import Repeats


def record(created, level=logging.WARNING, line=1):
    return logging.makeLogRecord({"created": 1000 + created, "levelno": level, "lineno": line})


def test_a_repeated_warning_is_logged_once_in_ten_seconds_with_a_count():
    repeats, records = Repeats(), [record(second) for second in range(25)]
    logged = [(r.created - 1000, getattr(r, "left_out", 0)) for r in records if repeats.filter(r)]
    assert logged == [(0, 0), (10, 9), (20, 9)]


def test_other_warnings_and_errors_are_all_logged():
    records = [record(0), record(1, line=2), record(2, logging.ERROR), record(3, logging.ERROR)]
    assert all(map(Repeats().filter, records))
