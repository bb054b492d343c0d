"""Parameters as people type them."""

import json
from collections.abc import Iterable
from typing import Any

from netadmit.model.errors import InputError, quote


def parse_params(pairs: Iterable[str]) -> dict[str, Any]:
    """
    >>> parse_params(["preset=practical", "p=0.5"])
    {'preset': 'practical', 'p': 0.5}
    """
    params = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not equals or not key:
            raise InputError(f"a parameter should be KEY=VALUE, not {quote(pair)}")
        try:
            params[key] = json.loads(text)
        except ValueError:
            params[key] = text
    return params
