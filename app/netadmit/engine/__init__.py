"""The engine, its ledger and the policy interface. Nothing here does I/O or reads a clock."""
