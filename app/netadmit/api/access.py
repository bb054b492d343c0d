"""Bearer tokens and their roles."""

import hmac
from collections.abc import Iterable, Mapping

from netadmit.model.errors import InputError

#: Each role may do all that those before it may.
ROLES = ("read", "request", "admin")
_SHORTEST = 16


def parse_tokens(entries: Iterable[str]) -> dict[str, str]:
    """
    >>> parse_tokens(["read:0123456789abcdef"])
    {'0123456789abcdef': 'read'}
    """
    tokens = {}
    for entry in (part.strip() for listed in entries for part in listed.split(",") if part.strip()):
        role, _, secret = entry.partition(":")
        if role not in ROLES:
            raise InputError(f"should be ROLE:SECRET with a role of {', '.join(ROLES)}", "--token")
        if len(secret) < _SHORTEST or not secret.isascii() or " " in secret:
            raise InputError(f"a secret needs at least {_SHORTEST} ASCII characters, and no space", "--token")
        tokens[secret] = role
    return tokens


def role_of(authorization: str, tokens: Mapping[str, str]) -> str | None:
    scheme, _, given = authorization.partition(" ")
    matches = [role for secret, role in tokens.items() if hmac.compare_digest(secret.encode(), given.strip().encode())]
    return matches[0] if matches and scheme.lower() == "bearer" else None
