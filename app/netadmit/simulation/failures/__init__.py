"""What each single failure would cost.

``survey`` fails each part of a network in turn. ``repairs`` finds the damage by the engine's own repair, and a
``rehearsal`` finds the same much sooner where all reservations are plain calls. ``live`` copies a running service's
network for a survey, and ``report`` shows the result.
"""
