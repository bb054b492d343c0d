"""The engine: one network's reservations, and what each record does to them. It does no I/O and reads no clock.

``engine`` takes a record, and ``core`` works out its outcome. For a call or join, ``deciding`` asks the policy.
For everything that moves other reservations, it asks ``moves``. Reservations change only by the steps of the
``ledger``. A checked proposal goes to it directly, and every other outcome through ``state``, which also keeps the
totals and tells the policy through ``hosting``. ``recovery`` does the same with the outcomes in the log, and
``snapshots`` stores the whole state. ``fill`` runs a paper's policy on a second state, and fills the room
that it leaves.

A policy needs only ``policy`` (its interface), ``requests``, ``proposals``, ``router`` and ``randomness``.
"""
