"""Alembic's entry point. ``netadmit.storage.database.Database.migrate`` supplies a connection that holds the lock."""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
context.run_migrations()
