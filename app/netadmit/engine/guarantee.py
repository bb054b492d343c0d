"""Whether a policy's guarantee applies to a network as it is now."""

from dataclasses import dataclass

from netadmit.engine.policy import Condition
from netadmit.engine.state import State


@dataclass(frozen=True)
class Guarantee:
    """`holds` is true when the policy has a competitive ratio and all its preconditions are met."""

    holds: bool
    paper: str | None
    ratio: str | None
    conditions: list[Condition]
    failed: list[str]


def guarantee_of(state: State) -> Guarantee:
    policy = state.policy
    if policy.ratio is None:
        conditions = [Condition("the policy has a worst-case guarantee", False)]
    else:
        conditions = [
            Condition("the preset is paper", getattr(policy.params, "preset", "paper") == "paper"),
            Condition("no link, node, policy or call size has changed under way", not state.disturbed),
            *(Condition(condition.statement, bool(condition.holds)) for condition in policy.conditions()),
        ]
    failed = [condition.statement for condition in conditions if not condition.holds]
    return Guarantee(not failed, policy.paper, policy.ratio, conditions, failed)
