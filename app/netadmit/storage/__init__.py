"""The database and the Redis cost cache."""
