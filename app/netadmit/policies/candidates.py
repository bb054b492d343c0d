"""The deterministic filters for calls on trees: Leonardi et al. 2001, §2.2 and §2.3."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import groupby

from netadmit.graph.rooted import RootedTree
from netadmit.policies.aap import ExponentialCosts


@dataclass(frozen=True, slots=True)
class Span:
    """A call's edges from the least common ancestor down to each end.

    An end at an inner node is moved to a leaf of its own, so edges are the links and, after them, one for each arc.
    """

    left: list[int]
    right: list[int]
    links: list[int]

    @property
    def top(self) -> set[int]:
        """The edges at the least common ancestor, which a candidate blocks."""
        return {*self.left[:1], *self.right[:1]}

    @staticmethod
    def of(tree: RootedTree, source: int, target: int) -> Span:
        _, left, right = tree.halves(source, target)

        def edges(end: int, own: list[int], other: list[int]) -> list[int]:
            leaf = [tree.graph.m + (own[0] if own else other[-1] ^ 1)] if tree.degree[end] > 1 else []
            return [arc >> 1 for arc in reversed(own)] + leaf

        return Span(edges(source, left, right), edges(target, right, left), [arc >> 1 for arc in left + right])


class Candidates:
    """The candidates of one unit-capacity copy of the tree. Each has a ``mark``, which the random selection sets."""

    def __init__(self) -> None:
        self.marks: dict[int, int] = {}
        self._users: dict[int, tuple[int, ...]] = {}
        self._blocked: set[int] = set()

    def failed_test(self, span: Span, diameter: int) -> str | None:
        """Tests 1 and 2. Edges with the same candidates form a segment, whose weight is 2 to their number."""
        if not self._blocked.isdisjoint(span.left) or not self._blocked.isdisjoint(span.right):
            return "Test 1: its path has an edge that an earlier candidate blocks"
        for half in (span.left, span.right):
            for users, edges in groupby(half, self._users.get):
                if users and len(list(edges)) << len(users) >= 2 * diameter:
                    return "Test 2: its path shares too much of a segment with earlier candidates"
        return None

    def failed_aap(self, span: Span, diameter: int) -> str | None:
        """AAP with ε = 1 on links of capacity log 4D."""
        rule, capacity = ExponentialCosts.of_paper(diameter, 1), math.log2(4 * diameter)
        cost = sum(rule.at(len(self._users.get(link, ())) / capacity) for link in span.links)
        return f"the AAP filter: its path costs more than D = {diameter}" if cost > rule.limit + 1e-9 else None

    def marks_met(self, span: Span) -> set[int]:
        """Those of the candidates that the call intersects."""
        return {self.marks[key] for link in span.links for key in self._users.get(link, ())}

    def add(self, key: int, span: Span, mark: int) -> None:
        self.marks[key] = mark
        self._blocked |= span.top
        for edge in span.left + span.right:
            self._users[edge] = (*self._users.get(edge, ()), key)

    def remove(self, key: int, span: Span) -> None:
        del self.marks[key]
        self._blocked -= span.top
        for edge in span.left + span.right:
            if rest := tuple(other for other in self._users.pop(edge) if other != key):
                self._users[edge] = rest
