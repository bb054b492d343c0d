"""One writer a network: ordering, group commit, recovery and expiry."""
