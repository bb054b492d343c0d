"""Measurements. Run each as ``python -m benchmarks.NAME``; it prints Markdown tables."""

import time
import warnings
from multiprocessing import get_context
from pathlib import Path

# The named networks have no capacities, and the note that says so would split the tables.
warnings.filterwarnings("ignore", "Gave the default capacity")


def table(header, rows):
    print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def timed(work):
    """Its result and the seconds that it took."""
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def cpu_seconds(work):
    """Of this process, which other work on the machine disturbs less than the clock's."""
    start = time.process_time()
    work()
    return time.process_time() - start


def submit_all(engine, records):
    for record in records:
        engine.submit(record)
    return engine.totals


def peak_megabytes():
    """Of this process since it started, on Linux."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) // 1024


def in_own_process(function, *arguments):
    """So that the peak of memory is its own."""
    with get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)
