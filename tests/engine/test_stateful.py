"""All operations in any order: the books balance after each, and the log rebuilds the same state."""

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from netadmit.engine import recovery
from netadmit.model.errors import InputError
from netadmit.policies.registry import create_engine
from tests.support.runs import assert_books_balance, random_network, recovered, stored

nodes = st.sampled_from([f"n{i}" for i in range(6)])
links = st.sampled_from([f"L{i}" for i in range(9)])
sizes = st.sampled_from([0.1, 1, 2.5])
policies = st.sampled_from(["auto", "min-hop", "least-loaded", "mc", "aap", "bga", "half-disjoint", "shrewd"])
extras = st.fixed_dictionaries(
    {},
    optional={
        "duration": st.integers(1, 9),
        "value": st.integers(0, 9),
        "constraints": st.sampled_from([{"max_hops": 2}, {"max_delay_ms": 12}, {"avoid_nodes": ["n2"]}]),
    },
)


class Network(RuleBasedStateMachine):
    @initialize(
        seed=st.integers(0, 20), mode=st.sampled_from(["shared", "duplex"]), overbooking=st.sampled_from([1, 1.5])
    )
    def create(self, seed, mode, overbooking):
        self.engine = create_engine(random_network(seed, 6, 4, (2, 5), mode), "auto", overbooking=overbooking)
        self.origin, self.engine.journal, self.now = self.state(self.engine.state), [], 0
        self.send(op="group", source="n0")

    @staticmethod
    def state(state):
        return stored(recovery.snapshot(state))

    def send(self, **record):
        before = self.state(self.engine.state)
        try:
            self.engine.submit(record | {"at": self.now})
        except InputError:
            assert self.state(self.engine.state) == before

    def some(self, held, pick):
        return sorted(held)[pick % len(held)] if held else "none"

    @rule(source=nodes, other=nodes, bandwidth=sizes, protected=st.booleans(), extra=extras)
    def call(self, source, other, bandwidth, protected, extra):
        self.send(op="call", source=source, target=other, bandwidth=bandwidth, protected=protected, **extra)

    @rule(source=nodes, bandwidth=sizes)
    def group(self, source, bandwidth):
        self.send(op="group", source=source, bandwidth=bandwidth)

    @rule(pick=st.integers(0, 9), node=nodes, extra=extras)
    def join(self, pick, node, extra):
        self.send(op="join", group=self.some(self.engine.state.ledger.trees, pick), node=node, **extra)

    @rule(pick=st.integers(0, 30), wait=st.integers(0, 3))
    def release(self, pick, wait):
        ledger, self.now = self.engine.state.ledger, self.now + wait
        self.send(op="release", id=self.some([*ledger.calls, *ledger.joins, *ledger.trees], pick))

    @rule(pick=st.integers(0, 9), bandwidth=sizes)
    def resize(self, pick, bandwidth):
        self.send(op="resize", id=self.some(self.engine.state.ledger.calls, pick), bandwidth=bandwidth)

    @rule(
        change=st.one_of(
            st.fixed_dictionaries({"op": st.just("link"), "id": links, "up": st.booleans()}),
            st.fixed_dictionaries({"op": st.just("link"), "id": links, "capacity": st.integers(0, 6)}),
            st.fixed_dictionaries({"op": st.just("node"), "id": nodes, "up": st.booleans()}),
            st.fixed_dictionaries(
                {
                    "op": st.just("edit"),
                    "remove_links": st.lists(links, max_size=1),
                    "remove_nodes": st.lists(nodes, max_size=1),
                }
            ),
            st.fixed_dictionaries({"op": st.just("policy"), "name": policies}),
            st.builds(
                lambda seed: {"op": "topology", "topology": random_network(seed, 6, 4, (2, 5)).to_json()},
                st.integers(0, 3),
            ),
        )
    )
    def alter(self, change):
        self.send(**change)

    @invariant()
    def books_balance(self):
        assert_books_balance(self.engine)

    def teardown(self):
        if hasattr(self, "origin"):
            twin = recovered(self.origin, self.engine.journal).state
            twin.now = self.engine.state.now
            assert self.state(twin) == self.state(self.engine.state)


TestNetwork = Network.TestCase
TestNetwork.settings = settings(max_examples=120, stateful_step_count=40)
