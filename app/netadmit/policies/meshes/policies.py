"""The two policies as they are listed: their parameters, the meshes that they serve, and their algorithms."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any, ClassVar

from pydantic import Field

from netadmit.engine.policy import Condition, Context, PresetParams
from netadmit.graph.graph import Graph
from netadmit.graph.mesh import Mesh, Squares, why_not_a_mesh
from netadmit.policies.common.policy import HENZINGER_LEONARDI, LEONARDI, PaperPolicy
from netadmit.policies.common.remembering import RememberingPolicy
from netadmit.policies.mc.constants import McConstantParams
from netadmit.policies.meshes.construction import SIDE


class MeshParams(PresetParams):
    B: int | None = Field(
        default=None,
        ge=1,
        le=1000,
        description="The mesh is cut into squares of side 13B. Default: the paper's, or else 1.",
    )
    square: int | None = Field(
        default=None, ge=1, le=10_000, description="Practical preset: a square's side. Default: by the mesh's size."
    )
    idle_price: float = Field(
        default=0.9, gt=0, le=1000, description="Practical mesh-filter: the price of a mean distance in empty squares."
    )
    full_price: float = Field(
        default=0.8, ge=0, le=1000, description="Practical mesh-filter: what full squares add to that."
    )
    popularity: float = Field(
        default=0.2, ge=0, le=1000, description="Has no effect. It is accepted so that older settings still load."
    )


class McMeshParams(MeshParams, McConstantParams):
    coin: float | None = Field(
        default=None, gt=0, le=1, description="The chance of being selected for long requests: 1 / 4B."
    )


class MeshPolicy(PaperPolicy):
    topologies = "mesh"
    randomized = True
    #: The smallest side at which the paper's own B applies.
    paper_side: ClassVar[int]
    squares: Squares

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.mesh = Mesh.of(self.graph)
        self.side = min(self.mesh.shape)
        self.b: int = self.params.B or self.paper_b(self.side)

    @classmethod
    @abstractmethod
    def paper_b(cls, side: int) -> int:
        """The paper's B where the mesh is large enough for it, or else 1."""

    @classmethod
    def unsuitable(cls, graph: Graph, overbooking: float, params: Any) -> str | None:
        b = params.B or 1
        least_side = {"paper": SIDE * b, "practical": 2}[params.preset]
        return why_not_a_mesh(graph, least_side, f"with B = {b} (preset=practical takes any)")

    def hypotheses(self) -> list[Condition]:
        rows, columns = self.mesh.shape
        return [
            Condition(
                f"the mesh has a side of at least {self.paper_side:,}",
                self.side >= self.paper_side,
                f"the mesh has a side of {self.side:,}, and the theorem needs {self.paper_side:,}",
            ),
            Condition("the mesh is square", rows == columns, "the mesh is not square"),
            Condition("B is the paper's", self.b == self.paper_b(self.side), "B is not the paper's"),
            self.room_for_exactly(1),
            self.equal_profits(),
        ]

    def structure(self) -> dict[str, Any]:
        squares = self.squares
        return {"shape": list(self.mesh.shape), "row_cuts": list(squares.rows), "column_cuts": list(squares.columns)}


class MeshFilter(MeshPolicy):
    summary = "Edge-disjoint calls through the rings and crossbars of squares"
    paper = f"{LEONARDI}, §5"
    ratio = "O(log n)"
    serves = ("calls",)
    params_type = MeshParams
    paper_side = 2**16
    unused_params: ClassVar = {
        "paper": ("square", "idle_price", "full_price", "popularity"),
        "practical": ("B", "popularity"),
    }

    @classmethod
    def algorithm(cls, preset: str) -> type[MeshFilter]:
        # They are subclasses of this one, so they cannot be imported before it.
        from netadmit.policies.meshes.calls import PaperMeshFilter
        from netadmit.policies.meshes.practical import PracticalMeshFilter

        return {"paper": PaperMeshFilter, "practical": PracticalMeshFilter}[preset]

    @classmethod
    def paper_b(cls, side: int) -> int:
        return math.floor(math.log2(side)) if side >= cls.paper_side else 1


class McMesh(MeshPolicy, RememberingPolicy):
    summary = "Edge-disjoint multicast through the rings and crossbars of squares"
    paper = f"{HENZINGER_LEONARDI}, §5"
    ratio = "O(log² n (log n + log log 𝓜) log 𝓜)"
    serves = ("calls", "joins")
    params_type = McMeshParams
    paper_side = 2**13
    unused_params: ClassVar = {
        "paper": ("square", "idle_price", "full_price", "popularity"),
        "practical": ("B", "groups", "idle_price", "full_price", "popularity"),
    }

    @classmethod
    def algorithm(cls, preset: str) -> type[McMesh]:
        from netadmit.policies.meshes.multicast import PaperMcMesh
        from netadmit.policies.meshes.practical import PracticalMcMesh

        return {"paper": PaperMcMesh, "practical": PracticalMcMesh}[preset]

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.coin = self.constant("coin", paper=1 / (4 * self.b), practical=1)
        self.changed_constants += self.params.given_constants()

    @classmethod
    def paper_b(cls, side: int) -> int:
        return max(1, math.floor(math.log2(side)) // SIDE)

    def square_of(self, node: int) -> int:
        square, _ = self.squares.locate(node)
        return square
