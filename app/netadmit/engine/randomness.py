"""Randomness as a function of (seed, purpose, key), so that a dry run or a restart never shifts a later draw."""

from hashlib import blake2b


def derive(seed: int, purpose: str, key: object = "") -> int:
    """64 random bits; also a seed for a NumPy generator that fills a whole table at once."""
    return int.from_bytes(blake2b(f"{seed}\0{purpose}\0{key}".encode(), digest_size=8).digest())


def uniform(seed: int, purpose: str, key: object = "") -> float:
    """A number in [0, 1).

    >>> uniform(1, "coin", "c1") == uniform(1, "coin", "c1") != uniform(1, "coin", "c2")
    True
    """
    return (derive(seed, purpose, key) >> 11) / 2**53
