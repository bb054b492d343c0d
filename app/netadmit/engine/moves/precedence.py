"""Who is served first where there is not room for all."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from netadmit.engine.requests import Request, Tree
from netadmit.model.units import LOWEST_PRIORITY, MILLION


class Rank(NamedTuple):
    """The least is first: what is firm, then the highest priority, the most value for each second, and the oldest."""

    preemptible: bool
    priority: int
    #: Its value for each second, negated so that the highest sorts first.
    negated_worth: float
    seq: int


def standing(request: Request) -> tuple[bool, int]:
    """Requests of the same standing are peers."""
    return request.preemptible, request.priority


def worth(request: Request) -> float:
    """Value for each second. That of a request without a duration counts for every second."""
    if request.duration is None:
        return request.value
    return request.value * MILLION / request.duration


def rank_of(request: Request) -> Rank:
    return Rank(request.preemptible, request.priority, -worth(request), request.seq)


def rank_of_members(tree: Tree, members: Collection[Request]) -> Rank:
    """They share their links, so their worth adds up. ``fsum`` gives the same sum in any order."""
    preemptible, priority = min(map(standing, members), default=(True, LOWEST_PRIORITY))
    return Rank(preemptible, priority, -math.fsum(map(worth, members)), tree.seq)


def rank_of_user(user: Request | Tree) -> Rank:
    return rank_of_members(user, user.members.values()) if isinstance(user, Tree) else rank_of(user)


def serving_order(requests: Iterable[Request]) -> list[Request]:
    """By rank, but a group's members with constraints go just before the first of its peers without.

    The tree of the others might otherwise reach their nodes by a way that is too long for them.
    """
    ranked = sorted(requests, key=rank_of)
    constrained: dict[tuple[Tree, bool, int], list[Request]] = {}
    for request in ranked:
        if request.tree is not None and request.constraints is not None:
            constrained.setdefault((request.tree, *standing(request)), []).append(request)
    order: dict[Request, None] = {}
    for request in ranked:
        if request.tree is not None and request.constraints is None:
            order |= dict.fromkeys(constrained.pop((request.tree, *standing(request)), ()))
        order[request] = None
    return list(order)
