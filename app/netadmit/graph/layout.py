"""Where to draw each node."""

import numpy as np

from netadmit.graph.graph import Graph
from netadmit.graph.jit import Flags, Floats
from netadmit.graph.spanning import distances_from

_PIVOTS = 30
_SMOOTHED_UP_TO = 400


def positions(graph: Graph) -> Floats:
    """x and y within the unit square, north up: by coordinates where most nodes have them, or else by hop distances."""
    given = np.array([(node.lon, node.lat) for node in graph.topology.nodes], np.float64)
    known = np.isfinite(given[:, 0]) & np.isfinite(given[:, 1])
    points = (
        _geographic(graph, given, known)
        if known.mean() > 0.5 and np.ptp(given[known], axis=0).any()
        else _by_hops(graph)
    )
    points -= points.min(axis=0)
    scaled: Floats = points / (points.max() or 1)
    return scaled


def _geographic(graph: Graph, points: Floats, known: Flags) -> Floats:
    """A node without coordinates settles among its neighbours."""
    if np.abs(points[known, 1]).max() <= 90:
        points[:, 0] *= np.cos(np.radians(points[known, 1].mean()))
    points[~known], degree = points[known].mean(axis=0), np.diff(graph.offsets)
    loose, nudge = ~known & (degree > 0), np.random.default_rng(0).normal(size=points.shape) * np.ptp(points) / 1e3
    for _ in range(20 if loose.any() else 0):
        sums = np.stack([np.bincount(graph.tails, points[graph.heads, axis], graph.n) for axis in (0, 1)], axis=1)
        points[loose] = sums[loose] / degree[loose, None] + nudge[loose]
    return points


def _by_hops(graph: Graph) -> Floats:
    """Pivot MDS (Brandes and Pich 2006), then stress majorisation for a small graph."""
    rng, small = np.random.default_rng(0), graph.n <= _SMOOTHED_UP_TO
    pivots = np.arange(graph.n) if small else rng.choice(graph.n, _PIVOTS, replace=False)
    hops = np.stack([distances_from(graph, pivot)[0] for pivot in pivots.tolist()], axis=1)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    squares = hops**2 - (hops**2).mean(axis=0)
    left, weights, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    points = np.pad(left[:, :2] * np.sqrt(weights[:2]), ((0, 0), (0, max(0, 2 - len(weights)))))
    points += rng.normal(size=points.shape) * (np.ptp(points) or 1) / (300 if small else 1000)
    pull = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)[..., None]
    for _ in range(100 if small and graph.n > 1 else 0):
        away = points[:, None] - points[None]
        ideal = points[None] + away * (hops / np.maximum(np.linalg.norm(away, axis=2), 1e-9))[..., None]
        points = (points + (pull * ideal).sum(axis=1) / pull.sum(axis=1)) / 2
    return points
