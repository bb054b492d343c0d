"""Two networks with as many live calls, one with ten times the history of the other, measured in turns."""

from collections import Counter
from contextlib import closing
from functools import partial
from itertools import islice

from benchmarks import timed
from netadmit import generate, load_topology
from netadmit.model.definition import Definition
from netadmit.service.definitions import create
from netadmit.service.jobs import Job
from netadmit.service.replica import Replica
from netadmit.simulation.replay import rare_collections
from netadmit.storage.database import Database
from tests.support.servers import Postgres, sql

HISTORIES = {"young": 100_000, "old": 1_000_000}
ROUNDS = 30
BATCH = 1000


def history():
    topology = load_topology("sndlib/germany50", capacity=1000)
    deciding = Counter()
    restarting = Counter()
    with (
        rare_collections(),  # As in the service.
        closing(Postgres(durable=True)) as postgres,
        closing(Database(postgres.url)) as database,
    ):
        database.migrate()
        replicas = {name: Replica(database, name) for name in HISTORIES}
        calls = {name: generate(topology, requests=2 * length) for name, length in HISTORIES.items()}
        for name, length in HISTORIES.items():
            create(database, name, Definition(topology=topology, clock="trace", seed=1))
            for _ in range(length // BATCH):
                replicas[name].run([Job(list(islice(calls[name], BATCH)))])
        for _ in range(ROUNDS):
            for name, replica in replicas.items():
                job = Job(list(islice(calls[name], BATCH)))
                deciding[name] += timed(partial(replica.run, [job]))[1] / (ROUNDS * BATCH)
                # A restart is a new replica's first commit.
                restarting[name] += timed(partial(Replica(database, name).run, [Job()]))[1] / ROUNDS
        [(disk,)] = sql(postgres.url, "SELECT pg_database_size(current_database())")

    all_calls = sum(HISTORIES.values()) + len(HISTORIES) * ROUNDS * BATCH
    yield "disk for a call, with its expiry and indexes", f"{disk / all_calls:,.0f} bytes", ""
    growth = deciding["old"] / deciding["young"]
    yield "time of a decision after a million", f"{deciding['old'] * 1e6:.0f} µs", f"{growth:.2f}× that after 100,000"
    growth = restarting["old"] / restarting["young"]
    yield "time to restart after a million", f"{restarting['old']:.2f} s", f"{growth:.2f}× that after 100,000"
