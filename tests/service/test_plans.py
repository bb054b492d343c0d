"""Postgres keeps the plans that it made while the tables were small. They must still be good once these have grown."""

from itertools import count

import psycopg
import pytest

from netadmit.model import shapes
from netadmit.model.definition import Definition
from netadmit.model.records import Call, Group, Join, Release
from netadmit.service.definitions import create
from netadmit.service.jobs import Job, Kind
from netadmit.service.replica import Replica
from netadmit.storage import tables
from netadmit.storage.database import Database
from netadmit.storage.writes import lock_network
from tests.support.servers import wait_for

HELD, ROUNDS = 2000, 12
OTHERS = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
READ = """SELECT indexrelname, idx_tup_read FROM pg_stat_user_indexes
    UNION ALL SELECT relname, seq_tup_read FROM pg_stat_user_tables"""


def reservations(i):
    return [
        Call(id=f"c{i}", source="n0", target="n1"),
        Group(id=f"g{i}", source="n0"),
        Join(id=f"j{i}", group=f"g{i}", node="n1"),
    ]


@pytest.mark.parametrize("networks", [1, 20])
@pytest.mark.parametrize("upkeep", ["SELECT", "ANALYZE", "VACUUM ANALYZE"])
def test_a_commit_reads_only_the_rows_that_it_names(postgres_url, upkeep, networks):
    (database := Database(postgres_url)).migrate()
    definition = Definition(topology=shapes.line(2, 10**6), clock="trace", policy={"name": "min-hop"})
    replicas, numbers = [Replica(database, f"n{i}", None) for i in range(networks)], count()

    def commit(replica, records, only=None):
        replica.run([job := Job(records, only=only)])
        assert all(result.get("accepted", result.get("released", True)) for result in job.outcome)

    def come_and_go(replica):
        commit(replica, reservations(i := next(numbers)))
        for name, op in ((f"c{i}", "call"), (f"j{i}", "join"), (f"g{i}", "group")):
            commit(replica, [Release(id=name)], Kind(op))
        with lock_network(database, replica.name, [f"c{i}", f"g{i}", "unused"]) as locked:
            assert locked.known.keys() == {f"c{i}", f"g{i}"}

    with psycopg.connect(postgres_url, autocommit=True) as onlooker:
        for name in tables.metadata.tables:
            onlooker.execute(f"ALTER TABLE {name} SET (autovacuum_enabled = off)")
        for replica in replicas:
            create(database, replica.name, definition)
            come_and_go(replica)
            commit(replica, reservations(next(numbers)))
        onlooker.execute(upkeep)
        for _ in range(ROUNDS):
            come_and_go(replicas[0])
        commit(replicas[0], [record for _ in range(HELD) for record in reservations(next(numbers))])
        for _ in range(ROUNDS):
            come_and_go(replicas[0])
        database.close()
        wait_for(lambda: not onlooker.execute(OTHERS).rowcount)
        read = dict(onlooker.execute(READ))
    assert read["calls_pkey"] >= 2 * ROUNDS
    assert {name: rows for name, rows in read.items() if rows >= HELD} == {}
