"""The virtual algorithms of all groups (§3), and the edge costs through which alone they interact (§4)."""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from netadmit.engine.randomness import uniform
from netadmit.graph.jit import Flags, Floats
from netadmit.policies.mc.fragments import UNIT, Fragments, Level

#: Logarithms are whole multiples of 1 / ``_FIXED``, so that removing a factor undoes it exactly.
_FIXED = 2**36
_LARGEST_EXPONENT = 600
_LARGEST_PROFIT = 2**50


@dataclass(frozen=True)
class Constants:
    """L, ln μ, and the profit that a link costs at no load: d × u."""

    levels: int
    log_mu: float
    price: float

    @staticmethod
    def of_paper(nodes: int, links: int, groups: int, top_profit: float = 1) -> Constants:
        log_n, log_groups = math.log2(max(2, nodes)), math.log2(max(2, groups))
        levels = math.ceil(log_n + log_groups)
        log_mu = math.log(4 * max(2, links) ** 6 * log_groups**2 * top_profit**2)
        return Constants(levels, log_mu, 1 / (6 * max(1, links) * levels * log_n))


@dataclass(slots=True)
class Group:
    """``chosen`` is η, counted from 0. A channel's mask has bit j set where level j uses it."""

    source: int
    size: int
    depth: int
    chosen: int
    levels: list[Level] = field(default_factory=list)
    masks: dict[int, int] = field(default_factory=dict)

    def level(self, j: int) -> Level:
        return self.levels[j] if j < len(self.levels) else Level(self.source)


@dataclass
class Offer:
    """What one request does, before it is applied: the fragment that each level adds, and where its profit stops."""

    group: Group
    fragments: list[list[int]]
    profit: int

    def to_json(self) -> list[Any]:
        """Most levels add the same fragment, so repeats are counted."""
        return [self.profit, [[arcs, len(list(run))] for arcs, run in groupby(self.fragments)]]

    def real_tree(self, head: Sequence[int]) -> Mapping[int, int]:
        """The arc into each node of the chosen level's tree, as it would be."""
        added = self.fragments[self.group.chosen] if self.group.chosen < len(self.fragments) else []
        return ChainMap({head[arc]: arc for arc in added}, self.group.level(self.group.chosen).uplink)


class VirtualAlgorithms:
    """``constants`` gives them for a guess of the number of groups, which doubles when more are there at once (§7).

    Groups are known by any integer key. ``capacity`` is by channel, in the unit of their sizes.
    """

    def __init__(
        self, fragments: Fragments, capacity: Floats, constants: Callable[[int], Constants], guess: int, seed: int
    ) -> None:
        self.graph, self.fragments, self.capacity, self.seed = fragments.graph, fragments, capacity.tolist(), seed
        self._constants_for, self.groups = constants, dict[int, Group]()
        self._set_guess(guess)

    def costs(self) -> Floats:
        """ln(c_e / u) of equation (1)."""
        return np.array(self._logs, np.float64) / _FIXED

    def offer(self, key: int, source: int, size: int, node: int, profit: float, closed: Flags | None = None) -> Offer:
        """Pass a request's profit up the levels (Figure 1). Nothing changes."""
        group, shift = self.groups.get(key) or self._new_group(key, source, size), self.graph.shift
        offer = Offer(group, [], min(round(profit * UNIT), _LARGEST_PROFIT))
        prices = self._prices if closed is None else np.where(closed, np.inf, self._prices)
        tolerance, masks, before = (
            max(1, UNIT // (8 * self.graph.n * group.depth)),
            dict[int, int](),
            dict[int, float](),
        )
        for j in range(group.depth):
            if node in (level := group.level(j)):
                offer.fragments.append([])
                continue
            offered = offer.profit + level.profit.get(node, 0)
            if (found := self.fragments.find(level, node, offered, prices, tolerance)) is None:
                break
            offer.fragments.append(found[0])
            offer.profit = min(offered - found[1], _LARGEST_PROFIT)
            for channel in (arc >> shift for arc in found[0]) if j + 1 < group.depth else ():
                held = group.masks.get(channel, 0)
                masks[channel] = masks.get(channel, held) | 1 << j
                before.setdefault(channel, prices[channel])
                change = self._factor(group, channel, masks[channel]) - self._factor(group, channel, held)
                prices[channel] = self._price(self._logs[channel] + change)
        prices[list(before)] = list(before.values())
        return offer

    def apply(self, key: int, source: int, size: int, node: int, offer: list[Any]) -> None:
        """Carry out an offer's ``to_json``."""
        group = self.groups.setdefault(key, self.groups.get(key) or self._new_group(key, source, size))
        profit, fragments = offer[0], [arcs for arcs, count in offer[1] for _ in range(count)]
        group.levels += [Level(source) for _ in range(len(group.levels), min(group.depth, len(fragments) + 1))]
        for level, arcs in zip(group.levels, fragments, strict=False):
            for arc in arcs:
                level.uplink[v := self.graph.head[arc]] = arc
                if v in level.profit:
                    self.fragments.credit(level, v, -level.profit[v])
        if len(fragments) < group.depth and profit:
            stopped = group.levels[len(fragments)]
            self.fragments.credit(stopped, node, min(profit, _LARGEST_PROFIT - stopped.profit.get(node, 0)))
        masks: dict[int, int] = {}
        for j, arcs in enumerate(fragments):
            for channel in (arc >> self.graph.shift for arc in arcs):
                masks[channel] = masks.get(channel, group.masks.get(channel, 0)) | 1 << j
        self._set_masks(group, masks)
        if len(self.groups) > self.guess:
            self._set_guess(2 * self.guess)

    def adopt(self, key: int, source: int, size: int, arcs: list[int]) -> None:
        """Take a tree that was built elsewhere as that of every level."""
        self.drop(key)
        self.apply(key, source, size, source, [0, [[arcs, self.constants.levels]]])

    def shrink(self, key: int, members: Iterable[int], leaver: int) -> None:
        """Cut each level's tree back to the remaining members, and forget the profit of the one that left."""
        if group := self.groups.get(key):
            members = list(members)
            for level in group.levels:
                needed = set()
                for node in members:
                    while node in level.uplink and node not in needed:
                        needed.add(node)
                        node = self.graph.head[level.uplink[node] ^ 1]
                level.uplink = {node: arc for node, arc in level.uplink.items() if node in needed}
                self.fragments.credit(level, leaver, -level.profit.get(leaver, 0))
            self._set_masks(group, dict.fromkeys(group.masks, 0) | self._masks_of(group))

    def drop(self, key: int) -> None:
        if group := self.groups.pop(key, None):
            self._set_masks(group, dict.fromkeys(group.masks, 0))

    def to_json(self) -> dict[str, Any]:
        def levels(group: Group) -> list[Any]:
            rows = ([list(level.uplink.values()), sorted(map(list, level.profit.items()))] for level in group.levels)
            return [[*row, len(list(run))] for row, run in groupby(rows)]

        groups = [[key, g.source, g.size, g.depth, g.chosen, levels(g)] for key, g in self.groups.items()]
        return {"guess": self.guess, "groups": groups}

    def load(self, state: dict[str, Any]) -> None:
        """What hangs from a channel that has since closed is cut off."""
        self.groups, head, shift = {}, self.graph.head, self.graph.shift
        for key, source, size, depth, chosen, levels in state["groups"]:
            group = self.groups[key] = Group(source, size, depth, chosen)
            for arcs, profits in (row[:2] for row in levels for _ in range(row[2])):
                group.levels.append(level := Level(source))
                for arc in arcs:
                    if head[arc ^ 1] in level and self.capacity[arc >> shift] > 0:
                        level.uplink[head[arc]] = arc
                for node, profit in profits:
                    self.fragments.credit(level, node, profit)
            group.masks = self._masks_of(group)
        self._set_guess(state["guess"])

    def _new_group(self, key: int, source: int, size: int) -> Group:
        """Figure 2: level j is chosen with a probability in proportion to 2^j."""
        depth = self.constants.levels
        return Group(source, size, depth, int(1 + uniform(self.seed, "level", key) * (2**depth - 1)).bit_length() - 1)

    def _masks_of(self, group: Group) -> dict[int, int]:
        masks: dict[int, int] = {}
        for j, level in enumerate(group.levels):
            for channel in (arc >> self.graph.shift for arc in level.uplink.values()):
                masks[channel] = masks.get(channel, 0) | 1 << j
        return masks

    def _factor(self, group: Group, channel: int, mask: int) -> int:
        """The logarithm of the group's factor in equation (1): ln(1 − q + q μ^(size / u)), where q sums its p_j."""
        if not mask or not self.capacity[channel]:
            return 0
        share, exponent = mask / ((1 << group.depth) - 1), self.constants.log_mu * group.size / self.capacity[channel]
        return round(math.log1p(share * math.expm1(min(exponent, _LARGEST_EXPONENT))) * _FIXED)

    def _price(self, log: int) -> float:
        return self.constants.price * UNIT * math.exp(min(log / _FIXED, _LARGEST_EXPONENT))

    def _set_masks(self, group: Group, masks: dict[int, int]) -> None:
        for channel, mask in masks.items():
            self._logs[channel] += self._factor(group, channel, mask) - self._factor(
                group, channel, group.masks.pop(channel, 0)
            )
            self._prices[channel] = self._price(self._logs[channel]) if self.capacity[channel] else np.inf
            if mask:
                group.masks[channel] = mask

    def _set_guess(self, guess: int) -> None:
        self.guess, self.constants = guess, self._constants_for(guess)
        self._logs = [0] * len(self.capacity)
        self._prices: Floats = np.where(np.array(self.capacity) > 0, self._price(0), np.inf)
        for group in self.groups.values():
            masks, group.masks = group.masks, {}
            self._set_masks(group, masks)
