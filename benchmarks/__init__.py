"""Measurements. Run each as ``python -m benchmarks.NAME``; it prints Markdown tables."""

import resource
import time


def table(header, rows):
    print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def timed(work):
    """Its result and the seconds that it took."""
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def submit_all(engine, records):
    for record in records:
        engine.submit(record)
    return engine.totals


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def in_own_process(function, *arguments):
    """So that the peak of memory is its own."""
    from multiprocessing import get_context

    with get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)
