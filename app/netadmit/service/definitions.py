"""Creating a network, and defining it again."""

from __future__ import annotations

import hashlib
import json
import logging
import secrets
from typing import Any, Literal

import orjson
from pydantic import Field, JsonValue

from netadmit.engine import recovery
from netadmit.engine.engine import Engine
from netadmit.model.errors import NotFoundError
from netadmit.model.records import Closed, Record, SetPolicy, SetTopology
from netadmit.model.results import Altered
from netadmit.model.topology import Topology
from netadmit.model.units import Overbooking, Seed
from netadmit.policies.registry import DEFAULT_POLICY, create_engine
from netadmit.service import views
from netadmit.service.errors import ConflictError
from netadmit.service.jobs import check_size
from netadmit.service.service import Service
from netadmit.storage.database import Database
from netadmit.storage.writes import Locked, create_network

_log = logging.getLogger("netadmit")


class PolicyChoice(Closed):
    name: str = Field(default=DEFAULT_POLICY, description="One of `GET /v1/policies`.")
    params: dict[str, JsonValue] = Field(default={})


class Definition(Closed):
    """A network. What is left out takes its default in a new network, and stays as it is in one that exists."""

    topology: Topology
    policy: PolicyChoice | None = None
    seed: Seed | None = Field(default=None, description="Drawn by the server if absent.")
    clock: Literal["wall", "trace"] | None = Field(
        default=None, description="`wall` (the default): the server stamps time. `trace`: time moves only with `at`."
    )
    overbooking: Overbooking | None = Field(default=None, description="Links may carry this multiple of capacity.")


async def define(service: Service, name: str, definition: Definition) -> tuple[bool, dict[str, Any]]:
    """Whether the network is new, and how it is now, with what a change of its topology ``moved`` and ``lost``."""
    check_size(len(definition.topology.nodes), len(definition.topology.links))
    digest = await service.in_thread(lambda: _digest(definition))
    try:
        return False, await service.look(name, lambda engine, locked: _redefine(definition, digest, engine, locked))
    except NotFoundError:
        created = await service.in_thread(lambda: create(service.database, name, definition))
    return created, await service.look(name, lambda engine, locked: _redefine(definition, digest, engine, locked))


def _digest(definition: Definition) -> str:
    settings = json.dumps(definition.model_dump(exclude={"topology"}), sort_keys=True)
    return hashlib.sha256(settings.encode() + orjson.dumps(definition.topology)).hexdigest()


def create(database: Database, name: str, definition: Definition) -> bool:
    """False if the name is taken."""
    # 53 bits, so that a client in JavaScript reads the seed exactly.
    policy, seed = (
        definition.policy or PolicyChoice(),
        secrets.randbits(53) if definition.seed is None else definition.seed,
    )
    state = create_engine(
        definition.topology, policy.name, policy.params, seed=seed, overbooking=definition.overbooking or 1
    ).state
    created = create_network(
        database, name, definition.clock or "wall", _digest(definition), state, recovery.snapshot(state)
    )
    if created:
        _log.info("network created", extra={"network": name, "policy": policy.name, "links": state.graph.m})
    return created


def _redefine(definition: Definition, digest: str, engine: Engine, locked: Locked) -> dict[str, Any]:
    state, changes = engine.state, {"moved": list[str](), "lost": list[str]()}
    if digest != locked.head.definition:
        fixed = {"seed": state.seed, "clock": locked.head.clock, "overbooking": state.ledger.overbooking}
        for field, value in fixed.items():
            if getattr(definition, field) not in (None, value):
                raise ConflictError("it cannot change in a network that exists; delete the network first", field)
        for record in _differences(definition, engine):
            if isinstance(result := engine.submit(record), Altered):
                changes["moved"] += result.moved
                changes["lost"] += result.lost
        locked.define(digest)
    return views.network(engine, locked.head) | changes


def _differences(definition: Definition, engine: Engine) -> list[Record]:
    state, policy = engine.state, definition.policy
    records: list[Record] = (
        [] if definition.topology == state.graph.topology else [SetTopology(topology=definition.topology)]
    )
    if policy is None or policy.model_dump() == state.choice.to_json():
        return records
    # The old policy may not suit the new topology, nor the new one the old.
    bridge: list[Record] = [SetPolicy(name="min-hop")] if records else []
    return [*bridge, *records, SetPolicy(name=policy.name, params=policy.params)]
