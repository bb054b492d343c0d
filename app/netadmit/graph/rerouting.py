"""New paths for many calls in turn. Each gets the very path that ``paths.shortest_path`` would give it.

Where a call has only one shortest path, ``shortcuts`` finds it several times as fast. Only a tie needs that search.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netadmit.graph.jit import Flags, Floats, Ints, Longs, inlined, kernel
from netadmit.graph.paths import OUT, shortest_path
from netadmit.graph.shortcuts import TIE, Shortcuts, measure, shortest_arcs


class Calls(NamedTuple):
    """Call ``c`` now holds its size on ``channels[first_channel[c]:first_channel[c + 1]]``."""

    sources: Longs
    targets: Longs
    sizes: Longs
    first_channel: Longs
    channels: Longs


class Finder(NamedTuple):
    """The arrays of a ``PathFinder``, and its graph's ``shift``."""

    ints: Ints
    floats: Floats
    shift: int


@kernel
def lift(calls: Calls, chosen: Longs, free: Longs) -> None:
    for call in chosen:
        for position in range(calls.first_channel[call], calls.first_channel[call + 1]):
            free[calls.channels[position]] += calls.sizes[call]


@kernel
def place(calls: Calls, queue: Longs, moves: int, placed: Flags, free: Longs, weights: Floats, finder: Finder) -> int:
    """Take room for calls from the head of the queue, until so many ``moves`` are made. Returns how many were tried."""
    for tried, call in enumerate(queue):
        if not moves:
            return tried
        path = _searched(calls, call, free, weights, finder)
        _take(path, calls.sizes[call], free, finder.shift)
        placed[call] = len(path) > 0
        moves -= len(path) > 0
    return len(queue)


@kernel
def place_by_shortcuts(
    calls: Calls,
    queue: Longs,
    moves: int,
    placed: Flags,
    free: Longs,
    weights: Floats,
    finder: Finder,
    shortcuts: Shortcuts,
) -> int:
    """As ``place``. Room only shrinks meanwhile, so a sole shortest path stays that for as long as it has room."""
    measure(shortcuts, weights, free, calls.sizes[queue].min())
    for tried, call in enumerate(queue):
        if not moves:
            return tried
        size = calls.sizes[call]
        path, is_sole = shortest_arcs(shortcuts, calls.sources[call], calls.targets[call])
        if len(path) and not (is_sole and _has_room(path, size, free, finder.shift)):
            path = _searched(calls, call, free, weights, finder)
        _take(path, size, free, finder.shift)
        placed[call] = len(path) > 0
        moves -= len(path) > 0
    return len(queue)


class _Tie(NamedTuple):
    """A call with several shortest paths: their arcs, and the distances from its source at which those start."""

    call: int
    arcs: Ints
    starts: Floats


@kernel
def place_if_ample(
    calls: Calls,
    queue: Longs,
    placed: Flags,
    free: Longs,
    limit: Longs,
    weights: Floats,
    finder: Finder,
    shortcuts: Shortcuts,
) -> bool:
    """As ``place`` for the whole queue, if no choice among equal paths could leave a channel short. Whether that is so.

    The calls then have no effect on each other. So each first takes room on all its shortest paths, and its own is
    searched for only if that bears on the fullest channel. Afterwards ``free`` is right for that one, and too low or
    right for the others.
    """
    shift = finder.shift
    at_first = free.copy()
    measure(shortcuts, weights, free, calls.sizes[queue].min())
    ties = []
    largest = calls.sizes[queue].max()
    for call in queue:
        arcs, is_sole = shortest_arcs(shortcuts, calls.sources[call], calls.targets[call])
        _take(arcs, calls.sizes[call], free, shift)
        if not _has_room(arcs, largest, free, shift):
            free[:] = at_first
            return False
        placed[call] = len(arcs) > 0
        if len(arcs) and not is_sole:
            ties.append(_Tie(call, arcs, shortcuts.start[arcs]))

    while True:
        fullest = int(np.argmax((limit - free) / np.maximum(limit, 1)))
        still_tied = []
        for tie in ties:
            if _may_avoid(tie, fullest, shortcuts):
                size = calls.sizes[tie.call]
                _take(tie.arcs, -size, free, shift)
                _take(_searched(calls, tie.call, at_first, weights, finder), size, free, shift)
            else:
                still_tied.append(tie)
        if len(still_tied) == len(ties):
            return True
        ties = still_tied


@inlined
def _may_avoid(tie: _Tie, channel: int, shortcuts: Shortcuts) -> bool:
    """Whether some of its paths cross the channel, and another may run beside it."""
    for crossing in range(len(tie.arcs)):
        if tie.arcs[crossing] >> shortcuts.shift == channel:
            middle = tie.starts[crossing] + shortcuts.length[tie.arcs[crossing]] / 2
            slack = TIE * (middle + tie.starts.max())
            beside = 0
            for i in range(len(tie.arcs)):
                beside += tie.starts[i] - slack <= middle <= tie.starts[i] + shortcuts.length[tie.arcs[i]] + slack
            return beside > 1
    return False


@inlined
def _searched(calls: Calls, call: int, free: Longs, weights: Floats, finder: Finder) -> Ints:
    source = calls.sources[call]
    target = calls.targets[call]
    count = shortest_path(finder.ints, finder.floats, free, weights, source, target, calls.sizes[call])
    return finder.ints[OUT, :count]


@inlined
def _has_room(arcs: Ints, size: int, free: Longs, shift: int) -> bool:
    least = size
    for arc in arcs:
        least = min(least, free[arc >> shift])
    return least == size


@inlined
def _take(arcs: Ints, size: int, free: Longs, shift: int) -> None:
    for arc in arcs:
        free[arc >> shift] -= size
