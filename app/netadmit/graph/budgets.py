"""Paths within two budgets, where a link may offer several ways to pay."""

from collections import deque
from collections.abc import Callable, Iterable

from netadmit.graph.graph import Graph

Charge = tuple[int, int]


def within_budgets(
    graph: Graph, source: int, target: int, ways: Callable[[int], Iterable[Charge]], budgets: Charge
) -> list[tuple[int, Charge]] | None:
    """The fewest arcs, each with one of its ``ways``, whose charges stay within both budgets. The search is exact."""
    fronts: dict[int, list[Charge]] = {source: [(0, 0)]}
    queue = deque[tuple[int, int, int, list[tuple[int, Charge]]]]([(source, 0, 0, [])])
    while queue:
        node, first, second, steps = queue.popleft()
        if node == target:
            return steps
        for arc in graph.leaving(node):
            for charge in ways(arc):
                a, b, front = first + charge[0], second + charge[1], fronts.setdefault(graph.head[arc], [])
                if a <= budgets[0] and b <= budgets[1] and not any(x <= a and y <= b for x, y in front):
                    front.append((a, b))
                    queue.append((graph.head[arc], a, b, [*steps, (arc, charge)]))
    return None
