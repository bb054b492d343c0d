"""``fill``: a paper's guarantee and a full network at once.

The network's state then has a second, ``firm`` state. That one is the network as it would be without ``fill``: the
paper's policy on a ledger of its own, with its own totals and sequence numbers. It never learns of a filler. The real
ledger holds what the firm one holds, and fillers on the room that is left. Its own policy is ``auto``.

``filling`` gives each record to the firm state first. ``following`` then plans how the real ledger takes over what has
changed there, with fillers giving way. ``arranging`` sets the two states up, and ``splitting`` spreads a filler over
several paths.
"""
