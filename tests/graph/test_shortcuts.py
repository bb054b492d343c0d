import networkx as nx
import numpy as np
import pytest

from netadmit.graph.graph import Graph
from netadmit.graph.shortcuts import measure, shortcuts_of, shortest_arcs
from netadmit.model import shapes
from tests.support.runs import random_network


@pytest.mark.parametrize("mode", ["shared", "duplex"])
def test_they_give_the_arcs_of_all_shortest_paths(mode):
    kinds_seen = set()
    for seed in range(6):
        rng = np.random.default_rng(seed)
        graph = Graph(random_network(seed, 14, 10, mode=mode))
        weights = rng.integers(1, 4, len(graph.capacity))
        free = rng.integers(0, 6, len(graph.capacity))
        usable = [arc for arc in range(2 * graph.m) if free[graph.channel[arc]]]
        peer = nx.MultiDiGraph()
        peer.add_nodes_from(range(graph.n))
        peer.add_weighted_edges_from((graph.tail[arc], graph.head[arc], weights[graph.channel[arc]]) for arc in usable)
        distance = nx.floyd_warshall_numpy(peer)

        shortcuts = shortcuts_of(graph, 10_000)
        measure(shortcuts, weights / 10, free, 1)  # Tenths round, and equal paths must tie all the same.
        for source, target in np.argwhere(distance > 0):
            expected = [
                arc
                for arc in usable
                if distance[source, graph.tail[arc]] + weights[graph.channel[arc]] + distance[graph.head[arc], target]
                == distance[source, target]
                < np.inf
            ]
            arcs, is_sole = shortest_arcs(shortcuts, source, target)
            assert sorted(arcs) == expected
            assert shortcuts.start[arcs] == pytest.approx(distance[source, graph.tails[arcs]] / 10)
            if expected:
                assert is_sole == (len(set(graph.tails[arcs])) == len(arcs))
            kinds_seen.add(is_sole if expected else None)
    assert kinds_seen == {True, False, None}


def test_a_dense_graph_gets_none():
    assert shortcuts_of(Graph(shapes.line(100)), 1000)
    assert shortcuts_of(Graph(shapes.mesh(10)), 1000) is None
