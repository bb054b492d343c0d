"""The offline bound of a network's own history, computed in a child process so that no decision waits for it."""

from __future__ import annotations

import asyncio
import os
import sys
import time
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import orjson
from sqlalchemy import Connection, delete, func, insert, select, update

from netadmit.engine.engine import Engine
from netadmit.model.errors import InputError, NotFoundError
from netadmit.model.records import parse_record
from netadmit.model.topology import Topology
from netadmit.service import views
from netadmit.service.errors import BusyError, GoneError
from netadmit.service.service import Service
from netadmit.storage import reads
from netadmit.storage.database import Database, UnavailableError
from netadmit.storage.reads import Head
from netadmit.storage.tables import bounds
from netadmit.storage.writes import Locked

MAX_RUNNING = 2
#: Seconds beyond its time limit, for reading the log, after which a job is stopped and counts as failed.
_GRACE = 300


def status(connection: Connection, head: Head) -> dict[str, Any]:
    if not (rows := reads.rows(connection, bounds, head.id)):
        raise NotFoundError("no bound has been started for this network; POST to this route first")
    if rows[0].pop("deadline") < time.time() and rows[0]["status"] == "running":
        return rows[0] | {"status": "failed", "result": {"error": "its process was stopped"}}
    return rows[0]


async def start(service: Service, name: str, time_limit: float) -> dict[str, Any]:
    def claim(engine: Engine, locked: Locked) -> dict[str, Any]:
        head, connection = locked.head, locked.connection
        if head.dropped_seq:
            raise GoneError(f"retention has dropped the log up to seq {head.dropped_seq}")
        running = select(func.count()).where(bounds.c.status == "running", bounds.c.deadline > time.time())
        if (
            connection.scalar(running.where(bounds.c.network == head.id))
            or (connection.scalar(running) or 0) >= MAX_RUNNING
        ):
            raise BusyError(f"one bound for a network, and {MAX_RUNNING} in all, may run at a time")
        job = {"network": head.id, "seq": engine.state.seq, "deadline": time.time() + time_limit + _GRACE}
        locked.writing().execute(delete(bounds).where(bounds.c.network == head.id))
        connection.execute(insert(bounds).values(status="running", **job))
        return job | {"value": engine.totals.value, "time_limit": time_limit, "url": service.settings.database_url}

    job = await service.look(name, claim)
    service.spawn(_supervise(service, job))
    return {"status": "running", "seq": job["seq"], "result": None}


async def _supervise(service: Service, job: dict[str, Any]) -> None:
    pipe, result = asyncio.subprocess.PIPE, {"error": "its process was stopped"}
    child = await asyncio.create_subprocess_exec(sys.executable, "-m", __name__, stdin=pipe, stdout=pipe)
    try:
        with suppress(TimeoutError, ValueError):
            output, _ = await asyncio.wait_for(child.communicate(orjson.dumps(job)), job["deadline"] - time.time())
            result = orjson.loads(output)
    finally:
        if child.returncode is None:
            child.kill()
        outcome = {"status": "failed" if "error" in result else "done", "result": result}

        def record() -> None:
            with suppress(UnavailableError), service.database.connect() as connection:
                connection.execute(update(bounds).where(bounds.c.network == job["network"]).values(outcome))

        await service.in_thread(record)


def _compute(job: dict[str, Any]) -> dict[str, Any]:
    from netadmit.offline.bound import upper_bound

    with Database(job["url"]).connect() as connection:
        origin = reads.snapshot(connection, job["network"], first=True)[0]
        records = map(parse_record, views.trace(reads.all_entries(connection, job["network"], 0, job["seq"])))
        topology = Topology.from_json(origin["topology"])
        try:
            bound = upper_bound(topology, records, overbooking=origin["overbooking"], time_limit=job["time_limit"])
        except InputError as error:
            return {"error": str(error)}
    return asdict(bound) | {"value": job["value"], "share": bound.share(job["value"])}


if __name__ == "__main__":
    os.nice(10)
    sys.stdout.buffer.write(orjson.dumps(_compute(orjson.loads(sys.stdin.buffer.read()))))
