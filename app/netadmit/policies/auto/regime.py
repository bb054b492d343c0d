"""What the ways of setting prices have in common."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from netadmit.engine.requests import Request, Tree
from netadmit.engine.router import Router
from netadmit.graph.jit import Floats, Ints, Longs, kernel
from netadmit.policies.auto.history import History

#: Joins that a group's count is lowered by, as most groups that have had one or two are unpopular ones.
_DOUBT = 1.5


class Regime(ABC):
    """Prices for one kind of traffic. All that it learns goes into the history, which the regimes share.

    ``table`` is scratch space, with a row for each channel's price and one for its weight in routing. ``expected`` is
    the hint, or 0.
    """

    name: ClassVar[str]

    def __init__(self, router: Router, history: History, table: Floats, expected: int) -> None:
        self.finder, self.ledger, self.graph = router.finder, router.ledger, router.graph
        self.history, self.table, self.expected = history, table, expected
        self._prices = table[0].data
        #: Scratch space for handing arcs and nodes to a kernel.
        self.listed: Ints = np.zeros(2 * self.graph.m + self.graph.n, np.int32)
        self._listed = self.listed.data

    @abstractmethod
    def quote(self, size: float, duration: int | None, top: float) -> None:
        """Fill the table for a request. ``top`` is the most that a recent request was worth."""

    def quote_join(self, join: Request, tree: Tree, top: float) -> float:
        """As ``quote``. Returns the chance that a given node will join the group later."""
        self.quote(join.bandwidth, join.duration, top)
        return self.chance_of_joining(self.history.groups.get(tree.id, (0,))[0], 6)

    def chance_of_joining(self, joins: int, horizon: float) -> float:
        """For a group that has had ``joins``, if the requests to come are ``horizon`` times those so far."""
        share = (joins - _DOUBT) / self.graph.n
        return 0.0 if share < 0 else float(1 - (1 - (share if share < 0.99 else 0.99)) ** horizon)

    def later_joins(self, tree: Tree, arcs: list[int], chance: float) -> float:
        """What the later joins that a branch would serve are worth, in joins of the mean value."""
        return chance * (0.5 + 0.3 * len(arcs))

    def price(self, request: Request, arcs: list[int], worth: float) -> tuple[float, Any]:
        """The price of a route as last quoted, and a memo: None, or a list that starts with the arcs."""
        price, prices, channel = 0.0, self._prices, self.graph.channel
        for arc in arcs:
            price += prices[channel[arc]]
        return price, None

    def prices(self) -> Floats:
        """Each channel's price as last quoted."""
        prices: Floats = self.table[0]
        return prices

    def learn(self, request: Request, accepted: bool, memo: Any, density: float) -> None:  # noqa: B027
        """Follow a decision that the history has already noted."""

    def load(self, numbers: list[int]) -> int:
        """Put them in ``listed``, and return how many they are."""
        count, listed = 0, self._listed
        for number in numbers:
            listed[count] = number
            count += 1
        return count


@kernel
def total(amounts: Longs) -> float:
    """Their sum, which may not fit an integer. The halves are added apart, so that it is exact and vectorised."""
    high = low = 0
    for i in range(len(amounts)):
        high, low = high + (amounts[i] >> 32), low + (amounts[i] & 0xFFFFFFFF)
    return high * 2.0**32 + low
