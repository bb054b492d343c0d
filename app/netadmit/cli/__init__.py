"""The commands, one to a module, which ``main`` lists. Each imports what it needs when it runs, to keep help quick.

They share their ``options``, those for generated ``traffic``, the reading of ``inputs``, and printed ``summaries``.
"""
