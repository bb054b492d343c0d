"""Telling the other processes on a Postgres that a network's log has grown, with NOTIFY and LISTEN.

A notice is not sent within the commit that it is about. Postgres lets only one transaction with a NOTIFY commit at a
time, which would make all networks wait for each other's disk writes. So a notice can be lost, and is only a hint.
"""

from __future__ import annotations

import secrets
import threading
from collections.abc import Callable, Iterable
from contextlib import closing, suppress

import psycopg

from netadmit.storage.address import PostgresAddress
from netadmit.storage.connections import PostgresConnection
from netadmit.storage.database import Database
from netadmit.storage.session import Session

_CHANNEL = "netadmit_log"
_NOTIFY = f"SELECT pg_notify('{_CHANNEL}', $1)"
#: Seconds between looks at whether to stop, and between tries to connect.
_PULSE = 1


class Notices:
    """One process's end. It does not hear its own notices."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._sender = secrets.token_hex(8)

    def send(self, names: Iterable[str]) -> None:
        with self._database.connect() as connection:
            assert isinstance(connection, PostgresConnection)
            for name in names:
                connection.pipeline.queue(_NOTIFY, [f"{self._sender} {name}".encode()])
            connection.pipeline.flush()

    def listen(self, on_notice: Callable[[str], object], stop: threading.Event) -> None:
        """Until told to stop, through any outage. It takes a connection beside the pool, and blocks its thread."""
        address = self._database.address
        assert isinstance(address, PostgresAddress)
        while not stop.is_set():
            with suppress(psycopg.Error), closing(Session.open(address.options)) as session:
                session.execute(f"LISTEN {_CHANNEL}")
                while not stop.is_set():
                    for notice in session.notifies(timeout=_PULSE):
                        sender, _, name = notice.payload.partition(" ")
                        if sender != self._sender and not stop.is_set():
                            on_notice(name)
            stop.wait(_PULSE)
