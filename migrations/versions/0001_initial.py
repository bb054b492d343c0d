"""Networks, their current state, their logs and snapshots."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _columns(nullable: bool = False, **types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=nullable) for name, kind in types.items()]


def _create(name: str, key: list[str], *columns: sa.Column[Any]) -> None:
    op.create_table(name, *_columns(network=sa.Integer), *columns, sa.PrimaryKeyConstraint("network", *key))


def upgrade() -> None:
    text, big, real, flag, json = sa.Text, sa.BigInteger, sa.Double, sa.Boolean, sa.JSON
    op.create_table(
        "networks",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", text, nullable=False, unique=True),
        *_columns(clock=text, capacity_mode=text, policy=text, seq=big, stamp=big, now=big, dropped_seq=big),
        *_columns(True, next_expiry=big, definition=text),
        sqlite_autoincrement=True,
    )
    _create("nodes", ["id"], *_columns(id=text, up=flag), *_columns(True, lon=real, lat=real))
    _create(
        "links",
        ["id"],
        *_columns(id=text, a=text, b=text, capacity=real, up=flag),
        *_columns(True, capacity_back=real, metric=real, delay_ms=real),
    )
    _create(
        "calls",
        ["id"],
        *_columns(id=text, seq=big, source=text, target=text, bandwidth=real, value=real, at=real),
        *_columns(protected=flag, routes=json),
        *_columns(True, duration=real, constraints=json, backup=json),
    )
    _create("groups", ["id"], *_columns(id=text, seq=big, source=text, bandwidth=real))
    _create(
        "joins",
        ["id"],
        *_columns(id=text, seq=big, group_id=text, node=text, value=real, at=real),
        *_columns(True, duration=real, constraints=json),
    )
    _create(
        "tree_links",
        ["group_id", "position"],
        *_columns(group_id=text, position=sa.Integer, link=text, parent=text, child=text),
    )
    _create(
        "log",
        ["seq"],
        *_columns(seq=big, at=big, record=json, result=json),
        *_columns(True, request_id=text, note=json),
    )
    _create("snapshots", ["seq"], *_columns(seq=big, state=sa.LargeBinary))
    _create("bounds", [], *_columns(seq=big, status=text, deadline=real), *_columns(True, result=json))
    op.create_index("joins_by_group", "joins", ["group_id"])
    named = sa.text("request_id IS NOT NULL")
    op.create_index(
        "log_by_request", "log", ["request_id", "network"], unique=True, postgresql_where=named, sqlite_where=named
    )
