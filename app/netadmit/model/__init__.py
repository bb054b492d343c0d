"""Plain data, by name and in the user's units.

A ``topology`` and a ``definition`` make a network. ``records`` are what clients and traces ask of it, ``results`` are
its answers, and ``rows`` are its reservations as JSON. ``units`` has the limits of their numbers, ``meanings`` the
descriptions that their fields share, and ``errors`` what a user can get wrong.
"""
