"""Calls on trees by colouring the candidates: Leonardi et al. 2001, §4."""

import math
from itertools import count
from typing import Any

from pydantic import Field

from netadmit.engine.policy import Context
from netadmit.engine.randomness import derive
from netadmit.engine.requests import Request
from netadmit.policies.tree_filter import LEONARDI, CopiesParams, FilteredCopies


class TreeColouringParams(CopiesParams):
    colours: int | None = Field(default=None, ge=1, le=64, description="How many colours to draw from: ⌈log 4D⌉.")


class TreeColouring(FilteredCopies):
    """Each candidate gets the first colour that none it meets has, and those of one random colour are accepted.

    Its cost and its handling of releases are those of ``tree-filter``.
    """

    summary = "Deterministic filter, then one random colour class"
    paper = f"{LEONARDI}, §4"
    ratio = "6 ⌈log 4D⌉"
    params_type = TreeColouringParams

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.colours = self.constant("colours", math.ceil(math.log2(4 * self.diameter)), 1)

    def select(self, request: Request, copy: int, met: set[int]) -> tuple[int, str | None]:
        colour = next(colour for colour in count() if colour not in met)
        drawn = colour == derive(self.seed, "colour", copy) % self.colours
        return colour, None if drawn else "The call is a candidate, but not of the colour that was drawn."

    def structure(self) -> dict[str, Any]:
        return super().structure() | {"colours": self.colours}
