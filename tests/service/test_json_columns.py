"""Both systems write and read JSON with orjson. With the standard library's parser, a restart takes far longer."""

from contextlib import closing

import pytest
from sqlalchemy import JSON, Column, MetaData, Table, Text, cast, select, text

from netadmit.storage.database import Database

notes = Table("notes", MetaData(), Column("note", JSON))


@pytest.fixture
def sql(database_url):
    with closing(Database(database_url)) as database, database.connect() as connection:
        notes.create(connection.sql)
        yield connection.sql


def test_it_is_written_without_spaces_or_escapes(sql):
    sql.execute(notes.insert().values(note={"Köln": [1, 2]}))
    assert sql.scalar(select(cast(notes.c.note, Text))) == '{"Köln":[1,2]}'


def test_a_number_that_no_float_holds_is_not_read_as_infinity(sql):
    sql.execute(text("INSERT INTO notes VALUES ('[1e400]')"))
    with pytest.raises(ValueError, match="infinity"):
        sql.scalar(select(notes.c.note))
