"""A network's state, and every transition of it. Nothing here decides: live records and recovery both end here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, cast

from netadmit.engine.alterations import Transition
from netadmit.engine.hosting.catalogue import Choice
from netadmit.engine.hosting.host import Host
from netadmit.engine.ledger import Ledger, rows
from netadmit.engine.ledger.steps import Closed, Dequeued, Opened, Queued
from netadmit.engine.moves.resizing import group_bandwidth
from netadmit.engine.moves.watchlist import Watchlist
from netadmit.engine.policy import Policy, Totals
from netadmit.engine.proposals import Paths
from netadmit.engine.requests import Request, Tree, by_seq
from netadmit.graph.graph import Graph
from netadmit.model.records import Outages, Reroute, Resize
from netadmit.model.results import Decision
from netadmit.model.rows import CallRow, Change, JoinRow


class Forfeit(NamedTuple):
    """How many calls and joins a change ends or makes wait, and what the totals had counted for those that it ends."""

    displaced: int
    value: float
    #: The part of each that is preemptible.
    displaced_fillers: int
    filler_value: float

    @staticmethod
    def of(changes: Sequence[Change], ledger: Ledger) -> Forfeit:
        """Before the changes are applied."""
        values: list[float] = []
        filler_values: list[float] = []
        for change in changes:
            request = ledger.request(change["id"])
            if request is None or change["state"] == "active" or request.id in ledger.waiting:
                continue
            value = request.counted_value if change["state"] == "ended" else 0
            values.append(value)
            if request.preemptible:
                filler_values.append(value)
        return Forfeit(len(values), sum(values), len(filler_values), sum(filler_values))


class State:
    """The ledger, the policy, the clock (``now``, in millionths) and the count of changes (``seq``)."""

    def __init__(self, ledger: Ledger, choice: Choice, seed: int, totals: Totals, *, guarded: bool = False) -> None:
        self.ledger = ledger
        self.host = Host(ledger, choice, seed, totals, guarded=guarded)
        self.seed = seed
        self.totals = totals
        self.seq = 0
        self.now = 0
        #: What becomes of a reservation that loses its route and finds no other.
        self.outages: Outages = "end"
        #: Whether something happened that no paper's model has: a failure, a resize, or a handover of reservations.
        self.disturbed = False
        #: It only saves searches, so it is not stored.
        self.watchlist = Watchlist()
        #: Under ``fill``, the network as it would be without. It has the chosen policy, and ``host`` admits fillers.
        self.firm: State | None = None

    @property
    def lead(self) -> State:
        """The state whose policy the user has chosen."""
        return self.firm or self

    @property
    def graph(self) -> Graph:
        return self.ledger.graph

    @property
    def policy(self) -> Policy:
        return self.lead.host.policy

    @property
    def choice(self) -> Choice:
        return self.lead.host.choice

    # What a record does to the reservation that it names.

    def learn(self, request: Request, reason: str | None, memo: object, overruled: bool, untold: bool) -> None:
        """Count a decision that the ledger has already applied, and tell the policy unless it is to stay ``untold``.

        That is where the request is hopeless, or was not this policy's to decide.
        An exception from the policy's ``commit`` reaches the caller, who knows whether the decision can be dropped.
        """
        totals = self.totals
        self.seq = request.seq
        totals.requests += 1
        totals.offered += request.value
        if reason is None:
            totals.accepted += 1
            totals.value += request.value
            if request.preemptible:
                totals.filler_accepted += 1
                totals.filler_value += request.value
            if request.protected and not request.backup:
                self.watchlist.needs_look = True
        else:
            totals.rejected[reason] = totals.rejected.get(reason, 0) + 1
            totals.overruled += overruled
        if self.host.learns and reason != "disconnected" and not untold:
            self.host.policy.commit(request, reason is None, memo)

    def impose(self, request: Request, decision: Decision) -> None:
        """Admit a request that this state's policy has not: one that pre-empts, or a firm one.

        The decision's ``changes`` make room for it. If they have a join's tree, that already reaches its node.
        """
        ledger = self.ledger
        self.disturbed = True
        if decision.changes:
            self.apply(decision.changes)
        if request.tree is None:
            ledger.reserve(request, rows.paths_of(decision.routes, decision.backup, ledger.graph))
        else:
            links = [] if request.target in request.tree else decision.added_links
            ledger.reserve(request, rows.branch_of(links, request.tree, ledger.graph))
        try:
            # A policy for fillers should know all the traffic. Any other has rejected this request.
            self.learn(request, None, None, overruled=False, untold=self.firm is None)
        except Exception as error:
            self.host.failed("commit", error)

    def forfeit(self, forfeit: Forfeit) -> None:
        totals = self.totals
        totals.preempted += forfeit.displaced
        totals.value -= forfeit.value
        totals.filler_displaced += forfeit.displaced_fillers
        totals.filler_value -= forfeit.filler_value

    def open(self, tree: Tree) -> None:
        self.ledger.apply(Opened(tree))
        self.host.tell("open", tree)

    def end(self, request: Request) -> list[int]:
        """End a call or join. Returns the arcs that a join's tree has lost."""
        ledger = self.ledger
        self.totals.ended += 1
        if request.id in ledger.waiting:
            # The policy was told when it began to wait.
            ledger.apply(Dequeued(request))
            return []
        removed = ledger.end(request)
        try:  # Not through ``tell``, since every expiry passes here.
            self.host.policy.release(request, self.now)
        except Exception as error:
            self.host.failed("release", error)
        return removed

    def close(self, tree: Tree) -> list[Request]:
        """End a group. Returns the joins that ended with it."""
        joins = sorted([*tree.members.values(), *tree.waiting.values()], key=by_seq)
        for join in joins:
            self.end(join)
        self.ledger.cut_all(tree)
        self.ledger.apply(Closed(tree))
        self.host.tell("close", tree)
        return joins

    def resize(self, call: Request, resized: Request, paths: Paths | None) -> None:
        """A call that waits has no ``paths``."""
        self.disturbed = True
        self.ledger.withdraw(call)
        if paths is None:
            self.ledger.apply(Queued(resized))
        else:
            with self.ledger.drains_ignored():
                self.ledger.reserve(resized, paths)
            self.host.tell("resized", call, resized)
        if paths is None or resized.protected:
            self.watchlist.needs_look = True

    def resize_group(self, tree: Tree, bandwidth: int, changes: Sequence[Change]) -> None:
        """The ``changes`` have its tree. To the policy, one group ends and another opens."""
        self.disturbed = True
        members = sorted(tree.members.values(), key=by_seq)
        resized = self.ledger.resize_tree(tree, bandwidth)
        for join in members:
            self.host.tell("release", join, self.now)
        self.host.tell("close", tree)
        self.host.tell("open", resized)
        self.apply(changes)

    def follow(self, record: Resize | Reroute, changes: Sequence[Change]) -> None:
        """Take over a change of a firm call, or of a group."""
        tree = self.ledger.trees.get(record.id)
        if tree is not None and isinstance(record, Resize) and group_bandwidth(record) != tree.bandwidth:
            self.resize_group(tree, group_bandwidth(record), changes)
        else:
            self.apply(changes)

    def reroute(self, changes: Sequence[Change]) -> None:
        if changes:
            self.disturbed = True
            self.apply(changes)

    # What a record does to others.

    def apply(self, changes: Sequence[Change], transition: Transition | None = None) -> None:
        """Make each reservation as its change says. With a ``transition``, the network changes under them.

        All of them are lifted before any is put down, as one may get the room that another had. What ends or begins
        to wait goes first, so that the policy hears of it before a transition replaces the policy.
        """
        self.watchlist.needs_look = True
        for change in changes:
            self._stop(change)
        staying = [change for change in changes if change["state"] != "ended"]
        if transition is None:
            self._put_down(staying, self._take_up(staying))
            return
        with self.host.handing_over(transition.choice):
            taken_up = self._take_up(staying)
            self.ledger.apply(transition.step_for(self.ledger))
            self._put_down(staying, taken_up)
        self.watchlist = Watchlist()
        self.disturbed |= self.totals.requests > 0 or not self.ledger.up.all()

    def set_outages(self, outages: Outages, changes: Sequence[Change]) -> None:
        self.outages = outages
        self.apply(changes)
        self.watchlist = Watchlist()

    def _stop(self, change: Change) -> None:
        """End it, or lift it to wait, while the policy can still be told in the numbers that it knows."""
        ledger = self.ledger
        name = change["id"]
        if change["op"] == "group":
            if change["state"] == "ended":
                self.close(ledger.trees[name])
            return
        request = ledger.request(name)
        if change["state"] == "ended":
            # The release of a group lists its joins, and has already ended them.
            if request is not None:
                self.end(request)
        elif request is None:
            raise KeyError(name)
        elif change["state"] == "waiting" and name not in ledger.waiting:
            ledger.end(request)
            self.host.tell("release", request, self.now)

    def _take_up(self, changes: Sequence[Change]) -> list[Request]:
        """Free all that they hold. Returns the calls and joins as they were."""
        ledger = self.ledger
        taken_up = []
        for change in changes:
            request = ledger.request(change["id"])
            if change["op"] == "group":
                ledger.cut_all(ledger.trees[change["id"]])
            elif request is not None:
                ledger.withdraw(request)
                taken_up.append(request)
        return taken_up

    def _put_down(self, changes: Sequence[Change], taken_up: list[Request]) -> None:
        """Trees go first, as a join needs its tree to reach it."""
        ledger = self.ledger
        for change in changes:
            if change["op"] == "group":
                rows.place_tree(ledger, ledger.trees[change["id"]], change["tree"])
        for change in changes:
            if change["op"] == "call":
                rows.place_call(ledger, cast(CallRow, change))
            elif change["op"] == "join":
                rows.place_join(ledger, cast(JoinRow, change))
        for before in taken_up:
            after = cast(Request, ledger.request(before.id))
            after.admitted_value = before.admitted_value if after.value == before.value else before.counted_value
        rows.check_room(ledger)
