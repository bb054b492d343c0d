"""What a run of steps has touched, by name, and how each thing was before. The ledger says how it is now."""

from __future__ import annotations

from dataclasses import dataclass, field

from netadmit.engine.ledger import steps
from netadmit.engine.ledger.ledger import Ledger
from netadmit.engine.ledger.network import Network
from netadmit.engine.ledger.rows import tree_link_row
from netadmit.engine.requests import Request, Tree
from netadmit.graph.graph import Graph
from netadmit.model.rows import TreeLinkRow


@dataclass(slots=True)
class Earlier:
    """A call or join as it was, with the graph that its numbers belong to."""

    request: Request
    graph: Graph
    waiting: bool


@dataclass
class TouchedGroup:
    seq: int
    existed: bool = True
    #: Whether it was opened or closed on the way.
    replaced: bool = False
    #: For each node whose uplink was touched: that uplink before, or None if the node was not on the tree.
    uplinks: dict[str, TreeLinkRow | None] = field(default_factory=dict)


class Footprint:
    """It takes time in proportion to the steps, however much the ledger holds."""

    def __init__(self, changes: steps.ChangeSet, ledger: Ledger) -> None:
        #: Each is None where there was no such reservation before.
        self.calls: dict[str, Earlier | None] = {}
        self.joins: dict[str, Earlier | None] = {}
        self.groups: dict[str, TouchedGroup] = {}
        #: The network before the steps.
        self.network: Network = ledger.network
        self.renumbered = False
        # Backwards, so that what the earliest step found is what remains.
        for step in reversed(changes):
            self._note(step)

    def _note(self, step: steps.Step) -> None:
        # Nearly all steps are of the first two kinds, and ``isinstance`` finds them quicker than ``match``.
        if isinstance(step, (steps.Held, steps.Queued)):
            request = step.request
            earlier = None
        elif isinstance(step, (steps.Lifted, steps.Dequeued)):
            request = step.request
            earlier = Earlier(request, self.network.graph, isinstance(step, steps.Dequeued))
        else:
            self._note_other(step)
            return
        touched = self.calls if request.tree is None else self.joins
        touched[request.id] = earlier

    def _note_other(self, step: steps.Step) -> None:
        """A step of a group or of the network."""
        graph = self.network.graph
        match step:
            case steps.Opened() | steps.Closed():
                group = self._group(step.tree)
                group.existed = isinstance(step, steps.Closed)
                group.replaced = True
            case steps.Grown():
                for arc in step.arcs:
                    self._group(step.tree).uplinks[graph.node_ids[graph.head[arc]]] = None
            case steps.Cut():
                for arc in step.arcs:
                    link = tree_link_row(arc, graph)
                    self._group(step.tree).uplinks[link["child"]] = link
            case steps.Relimited() | steps.Renumbered():
                self.network = step.before
                self.renumbered |= isinstance(step, steps.Renumbered)

    def _group(self, tree: Tree) -> TouchedGroup:
        if tree.id not in self.groups:
            self.groups[tree.id] = TouchedGroup(tree.seq)
        return self.groups[tree.id]
