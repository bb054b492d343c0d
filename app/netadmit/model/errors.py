"""The errors that a user can cause. Each names the place and the cause, and changes nothing."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

from netadmit.model.units import ID_PATTERN

if TYPE_CHECKING:
    from pydantic import ValidationError

_MOST_NAMES_COMPARED = 20_000


class InputError(ValueError):
    """Bad input: ``cause`` is what is wrong, ``field`` where in a record, ``place`` where in a file."""

    def __init__(self, cause: str, field: str | None = None, place: str | None = None) -> None:
        super().__init__(cause, field, place)
        self.cause, self.field, self.place = cause, field, place

    def __str__(self) -> str:
        return ": ".join(part for part in (self.place, self.field, self.cause) if part)

    def located(self, place: str) -> InputError:
        """The same error, said to come from ``place``."""
        return type(self)(self.cause, self.field, place)

    def inside(self, parent: str) -> InputError:
        """The same error, with its field seen from the enclosing document."""
        return type(self)(self.cause, f"{parent}.{self.field}" if self.field else parent, self.place)


class NotFoundError(InputError):
    """The request is about something that does not exist."""


class TooLargeError(InputError):
    """Beyond a limit on size."""


class UnsupportedError(InputError):
    """A policy or algorithm cannot serve this topology or kind of request."""


def quote(text: object) -> str:
    """A user's value as it appears in a message: quoted, escaped and of bounded length."""
    shown = repr(text)
    return shown if len(shown) <= 140 else shown[:137] + "..."


def unknown(kind: str, name: str, known: Collection[str]) -> str:
    """Say that ``name`` does not exist, with the nearest name that does.

    >>> unknown("node", "Berln", ["Berlin", "Bonn"])
    "unknown node 'Berln'; did you mean 'Berlin'?"
    """
    message = f"unknown {kind} {quote(name)}"
    if len(known) > _MOST_NAMES_COMPARED or len(name) > 200:
        return message
    folded = {other.casefold(): other for other in known}
    near = difflib.get_close_matches(name.casefold().strip(), folded, n=1)
    return f"{message}; did you mean {quote(folded[near[0]])}?" if near else message


def field_path(location: Sequence[str | int]) -> str:
    """
    >>> field_path(("links", 2, "capacity"))
    'links[2].capacity'
    """
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")


def describe(fault: Any) -> str:
    """The cause of one Pydantic fault, as a phrase.

    >>> describe({"type": "string_pattern_mismatch", "msg": "", "ctx": {"pattern": ID_PATTERN}, "input": "c/1"})
    "should be 1 to 128 letters, digits or marks (. _ : -), not 'c/1'"
    """
    if fault["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        return "unknown field"
    if fault["type"] == "missing":
        return "this field is required"
    message = str(fault["msg"]).removeprefix("Value error, ").removeprefix("Input ")
    if fault.get("ctx", {}).get("pattern") == ID_PATTERN:
        message = "should be 1 to 128 letters, digits or marks (. _ : -)"
    value = fault.get("input")
    if isinstance(value, str | int | float) and fault["type"] not in ("value_error", "json_invalid"):
        return f"{message}, not {quote(value)}"
    return message


def from_validation(error: ValidationError, skip: int = 0) -> InputError:
    """The first fault that Pydantic found. ``skip`` drops leading parts of its location, such as a union's tag."""
    fault = error.errors(include_url=False)[0]
    inner = fault.get("ctx", {}).get("error")
    path = field_path(fault["loc"][skip:])
    if isinstance(inner, InputError):
        return inner.inside(path) if path else inner
    if fault["type"].startswith("union_tag"):
        expected = fault.get("ctx", {}).get("expected_tags")
        return InputError(f"should be one of {expected}" if expected else "this field is required", "op")
    return InputError(describe(fault), path or None)
