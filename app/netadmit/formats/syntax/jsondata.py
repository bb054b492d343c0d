"""JSON, and typed steps into it."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import orjson

from netadmit.formats.notes import Notes
from netadmit.model.errors import InputError, TooLargeError, quote

#: Gives what to keep of an object, as soon as it has been parsed.
Fold = Callable[[dict[str, Any]], Any]


_TOO_DEEP = "nested deeper than the limit for JSON, which is about 1,000"
_START = re.compile(r'\s*(?:\{|\[\s*[{\[\]"])')
#: Within one document, a comma comes between two objects.
_TWO_OBJECTS = re.compile(r"\s*+\{[^\n]*+\n\s*+\{")


def is_json(text: str) -> bool:
    """Whether it begins as an object or array does. A title such as [From] does not."""
    return _START.match(text) is not None


def has_several_lines(text: str) -> bool:
    """Whether it is JSON Lines, with an object on its first line and another below."""
    found = _TWO_OBJECTS.match(text)
    return found is not None and found[0][:-1].rstrip().endswith("}")


def parse(text: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise _invalid(error) from None


def parse_noting_repeats(text: str, notes: Notes) -> Any:
    """As ``parse``, with a note of each key that an object has twice."""
    document = parse(text)
    if _may_have_lost_keys(text, document):
        parse_folded(text, lambda _: None, notes)
    return document


def _may_have_lost_keys(text: str, document: object) -> bool:
    """The quick parser drops a repeated key in silence, and its colon with it. So count the colons."""
    try:
        return orjson.dumps(document).count(b":") != text.count(":")
    except orjson.JSONEncodeError:  # It writes less deep than it reads.
        return False


def parse_folded(text: str, fold: Fold, notes: Notes) -> Any:
    """For wordy formats, whose whole tree would take ten times the memory of the text."""

    def folded(pairs: list[tuple[str, Any]]) -> Any:
        members = dict(pairs)
        if len(members) < len(pairs):
            for key, count in Counter(key for key, _ in pairs).items():
                if count > 1:
                    notes.name("Kept only the last value of keys that an object repeats", key)
        return fold(members)

    try:
        return json.loads(text, object_pairs_hook=folded, parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        raise _invalid(error) from None
    except RecursionError:
        raise TooLargeError(_TOO_DEEP) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("not valid JSON: a number has too many digits") from None


def objects(value: object, name: str) -> Iterator[tuple[dict[str, Any], str]]:
    """The objects of an array, each with its place."""
    if not isinstance(value, list):
        raise InputError("should be an array", name)
    for i, item in enumerate(value):
        if not isinstance(item, dict):
            raise InputError(f"should be an object, not {quote(item)}", f"{name}[{i}]")
        yield item, f"{name}[{i}]"


def _invalid(error: json.JSONDecodeError) -> InputError:
    place = f"line {error.lineno}, column {error.colno}"
    if "depth" in error.msg:
        return TooLargeError(_TOO_DEEP, place=place)
    return InputError(f"not valid JSON: {error.msg}", place=place)


def _refuse_constant(name: str) -> NoReturn:
    raise InputError(f"not valid JSON: {name} is no number")
