"""A topology as numbers, and the searches on it. Nothing here knows of requests or reservations.

``graph`` numbers nodes, links, arcs and channels; read it first. ``jit``, ``heap`` and ``weights`` serve the compiled
searches: ``paths`` between two nodes, ``spanning`` from one node to all, ``throughput`` over several routes, and
``steiner`` and ``dual_ascent`` for trees. ``rerouting`` finds paths for many calls at once, with the help of
``shortcuts``. Plain Python does the rarer ones: ``bounded`` and ``budgets`` for paths within limits, ``diversity`` for
pairs that do not fail together, and ``flows``. The papers' algorithms need a network's structure, which ``rooted``,
``mesh``, ``racke`` and ``routing_number`` find. ``programs`` wraps the solver of linear programs, and ``layout`` places
nodes for drawing.
"""
