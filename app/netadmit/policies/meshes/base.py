"""What the two mesh policies share, and their practical preset."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections import Counter
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from netadmit.engine.policy import Condition, Context, PresetParams
from netadmit.engine.proposals import Paths, Proposal, Reject
from netadmit.engine.requests import Request, Tree
from netadmit.graph.graph import Graph
from netadmit.graph.jit import Floats, Longs
from netadmit.graph.mesh import Mesh, Squares, why_not_a_mesh
from netadmit.policies.meshes.construction import SIDE, Construction
from netadmit.policies.paper import PaperPolicy, density


class MeshParams(PresetParams):
    B: int | None = Field(
        default=None, ge=1, le=1000, description="A square has side 13B. Default: the paper's, or else 1."
    )
    square: int | None = Field(
        default=None, ge=1, le=10_000, description="Practical preset: a square's side. Default: a quarter of the mesh."
    )
    idle_price: float = Field(
        default=1.4, gt=0, le=1000, description="Practical preset: the price of a mean distance in empty squares."
    )
    full_price: float = Field(
        default=1.5, ge=0, le=1000, description="Practical preset: what full squares add to that."
    )
    popularity: float = Field(
        default=0.2, ge=0, le=1000, description="Practical preset: what each earlier join adds to a join's worth."
    )


class MeshPolicy(PaperPolicy):
    """The practical preset prices each square by its use, takes the cheapest route, and accepts if the request is
    worth that. A join is worth more for each join that its group has had."""

    topologies = "mesh"
    randomized = True
    cost_unit = "share of the value, by the use of the square"
    #: The smallest side at which the paper's own B applies.
    paper_side: ClassVar[int]

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.mesh = Mesh.of(self.graph)
        self.b = self.params.B or self.paper_b(min(self.mesh.shape))
        self.asked = Counter[str]()

    @classmethod
    @abstractmethod
    def paper_b(cls, side: int) -> int:
        """The paper's B where the mesh is large enough for it, or else 1."""

    @classmethod
    def unsuitable(cls, graph: Graph, overbooking: float, params: Any) -> str | None:
        b = params.B or 1
        return why_not_a_mesh(
            graph, 2 if params.preset == "practical" else SIDE * b, f"with B = {b} (preset=practical takes any)"
        )

    @cached_property
    def construction(self) -> Construction:
        return Construction(self.mesh, self.b, self.seed)

    @abstractmethod
    def construct(self, request: Request) -> Proposal:
        """The paper's decision."""

    def propose(self, request: Request) -> Proposal:
        if not self.practical:
            return self.construct(request)
        prices, earlier = self.costs(), self.asked[request.tree.id] if request.tree else 0
        if isinstance(proposal := self.router.route(request, prices), Reject):
            return proposal
        price = sum(prices[arc >> 1] for arc in (proposal.flow[0][0] if isinstance(proposal, Paths) else proposal.arcs))
        worth = density(request) * (1 + self.params.popularity * earlier)
        return (
            proposal
            if price <= worth
            else Reject(f"The squares on its route cost {price:.3g}, and it is worth {worth:.3g}.")
        )

    def commit(self, request: Request, accepted: bool, memo: Any) -> None:
        if self.practical and request.tree:
            self.asked[request.tree.id] += 1
        super().commit(request, accepted, memo)

    def close(self, tree: Tree) -> None:
        self.asked.pop(tree.id, None)

    def snapshot(self) -> Any:
        return super().snapshot() | {"asked": dict(self.asked)}

    def restore(self, state: Any, version: int) -> None:
        super().restore(state, version)
        self.asked = Counter(state["asked"])

    def costs(self) -> Floats:
        square = self._square_of_link
        use = np.bincount(square, self.ledger.reserved) / np.maximum(np.bincount(square, self.ledger.limit), 1)
        prices: Floats = (
            (self.params.idle_price + self.params.full_price * use**2) / max(3, sum(self.mesh.shape) / 3)
        )[square]
        return prices

    def preconditions(self) -> list[Condition]:
        side = min(self.mesh.shape)
        return [
            Condition(f"the mesh has a side of at least {self.paper_side:,}", side >= self.paper_side),
            Condition("B is the paper's", side >= self.paper_side and self.b == self.paper_b(side)),
            self.room_for(1),
            self.equal_profits(),
        ]

    def structure(self) -> dict[str, Any]:
        squares = self._squares
        cuts = {"row_cuts": list(squares.rows), "column_cuts": list(squares.columns)}
        return {"shape": list(self.mesh.shape), **({} if self.practical else {"B": self.b}), **cuts}

    @cached_property
    def _squares(self) -> Squares:
        side = self.params.square or math.ceil(min(self.mesh.shape) / 4)
        return Squares.of_side(self.mesh, side) if self.practical else self.construction.squares

    @cached_property
    def _square_of_link(self) -> Longs:
        squares, ends = self._squares, self.graph.heads[::2]
        row, column = (
            np.digitize(self.mesh.row[ends], squares.rows),
            np.digitize(self.mesh.column[ends], squares.columns),
        )
        return (row - 1) * squares.width + column - 1
