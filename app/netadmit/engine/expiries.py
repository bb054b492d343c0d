"""The calls and joins that end by themselves, in the order that they will."""

from collections.abc import Iterable
from heapq import heappop, heappush

from netadmit.engine.requests import Request

_SEQ_BITS = 64


class Expiries:
    """By end, then by ``seq``. The two are packed into one integer, which a heap sorts twice as fast as a pair."""

    def __init__(self, requests: Iterable[Request]) -> None:
        self._heap: list[int] = []
        self._waiting: dict[int, Request] = {}
        for request in requests:
            self.add(request)

    def add(self, request: Request) -> None:
        """It takes the place of one with the same end and ``seq``, as a resized call does."""
        if request.duration is not None:
            key = (request.at + request.duration) << _SEQ_BITS | request.seq
            self._waiting[key] = request
            heappush(self._heap, key)

    def discard(self, request: Request) -> None:
        """Its key stays in the heap until its time, or until such keys dominate."""
        if request.duration is not None:
            del self._waiting[(request.at + request.duration) << _SEQ_BITS | request.seq]
            if len(self._heap) > 1000 + 4 * len(self._waiting):
                self._heap = sorted(self._waiting)

    def pop(self, now: int) -> Request | None:
        """Remove the first that has ended by ``now``, if any has."""
        heap = self._heap
        while heap and heap[0] >> _SEQ_BITS <= now:
            if (request := self._waiting.pop(heappop(heap), None)) is not None:
                return request
        return None

    def earliest(self) -> int | None:
        """Nothing ends before this time."""
        return self._heap[0] >> _SEQ_BITS if self._heap else None
