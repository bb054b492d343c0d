"""The statements of a commit, sent together to a real Postgres."""

import psycopg
import pytest

from netadmit.storage.pipeline import Pipeline

INSERT = "INSERT INTO notes VALUES ($1)"


@pytest.fixture
def onlooker(postgres_url):
    with psycopg.connect(postgres_url, autocommit=True, client_encoding="utf8") as connection:
        connection.execute("CREATE TABLE notes (note text CHECK (note <> 'bad'))")
        yield connection


@pytest.fixture
def pipeline(postgres_url, onlooker):
    with psycopg.connect(postgres_url, autocommit=True, client_encoding="utf8") as connection:
        yield Pipeline(connection)


def commit(pipeline, *notes):
    pipeline.queue("BEGIN")
    for note in notes:
        pipeline.queue(INSERT, [note and note.encode()])
    pipeline.execute("COMMIT")


def stored(onlooker):
    return [note for (note,) in onlooker.execute("SELECT note FROM notes")]


def test_values_arrive_as_they_are_even_past_the_sockets_buffers(pipeline, onlooker):
    notes = ["Köln 東京", "'); DROP TABLE notes; -- $1 %s \\", None, "x" * 20_000_000]
    commit(pipeline, *notes)
    assert stored(onlooker) == notes
    assert pipeline.execute("SELECT max(note) FROM notes WHERE note LIKE 'x%'") == notes[-1].encode()
    assert pipeline.execute("SELECT note FROM notes WHERE false") is None


def test_a_failed_statement_keeps_its_commit_from_running_and_the_connection_usable(pipeline, onlooker):
    with pytest.raises(psycopg.errors.CheckViolation):
        commit(pipeline, "before", "bad", "after")
    pipeline.rollback()
    commit(pipeline, "good")
    assert stored(onlooker) == ["good"]


def test_a_rollback_drops_what_was_not_yet_sent(pipeline, onlooker):
    pipeline.execute("BEGIN")
    pipeline.queue(INSERT, [b"unwanted"])
    pipeline.rollback()
    commit(pipeline, "good")
    assert stored(onlooker) == ["good"]


@pytest.mark.parametrize("prepared", [False, True])
def test_a_lost_connection_is_an_outage(pipeline, onlooker, prepared):
    if prepared:
        commit(pipeline, "first")
    onlooker.execute("SELECT pg_terminate_backend(%s, 10000)", [int(pipeline.execute("SELECT pg_backend_pid()"))])
    with pytest.raises(psycopg.OperationalError):
        commit(pipeline, "lost")
    assert stored(onlooker) == ["first"] * prepared
