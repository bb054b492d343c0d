"""Numbers, link speeds and times, as people write them."""

import math
import re
from datetime import UTC, datetime
from decimal import Decimal
from typing import Literal

from netadmit.model.errors import InputError, quote

#: The decimal mark. With "?" it is a presumption, and a number that the other mark would change is ambiguous.
Mark = Literal[".", ",", ".?", ",?"]

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+") for mark in ".,"}
_PREFIXES = {"": -6, "k": -3, "m": 0, "g": 3, "t": 6}
_NAMED = {"t1": 1.544, "ds1": 1.544, "e1": 2.048, "e3": 34.368, "t3": 44.736, "ds3": 44.736, "fe": 100, "ge": 1000}
_SPEED = re.compile(
    r"(?<![\w.,])(?:(?P<times>\d{1,4}) ?[*x×] ?)?(?:"
    r"(?P<carrier>oc|sts|stm)[- ]?(?P<level>\d{1,4})c?"
    r"|(?P<named>[te][13]|ds-?[13]|[fg]e|gige|gbe)"
    r"|(?P<amount>\d[\d.,]{0,24}(?:e[-+]?\d{1,2})?) ?"
    r"(?:(?P<prefix>[kmgt])(?P<unit>bits?/s(?:ec)?|bit|bps|b/s|be|ige|b|e)?|bps|bits?/s|b/s)"
    r")(?![\w])",
    re.IGNORECASE,
)


def number(value: object, mark: Mark = ".?") -> float:
    """
    >>> number("1 234,5"), number("2,5", ","), number("1.000.000")
    (1234.5, 2.5, 1000000)
    """
    if isinstance(value, str):
        digits = _unmarked(re.sub(r"(?<=\d)[\s'’](?=\d{3})", "", value.strip()).replace("−", "-"), mark)
        parsed = float(digits) if _PLAIN.fullmatch(digits) else math.nan
    else:
        parsed = float(value) if isinstance(value, int | float) and not isinstance(value, bool) else math.nan
    if not math.isfinite(parsed):
        raise InputError(f"should be a number, not {quote(value)}")
    return int(parsed) if parsed.is_integer() and abs(parsed) < 2**53 else parsed


def evident_mark(text: str) -> Mark | None:
    """The decimal mark that a cell proves, if it does."""
    found = re.match(r"\s*[-+]?[\d.,]*([.,])\d+", text)
    if not found:
        return None
    mark: Mark = "." if found[1] == "." else ","
    return None if _GROUPED[mark].fullmatch(found[0].strip()) else mark


def scaled(amount: float, power: int) -> float:
    """``amount`` times a power of ten, without the error of binary arithmetic."""
    return number(float(Decimal(repr(amount)).scaleb(power)))


def speed(value: object, mark: Mark = ".?", power: int = 0) -> float:
    """Mbit/s. A bare number is in units of 10 ** ``power`` Mbit/s.

    >>> [speed(text) for text in ("10G", "2.5 Gbps", "OC-192", "STM-16", "4*2 Mbps", "40")]
    [10000, 2500, 9953.28, 2488.32, 8, 40]
    """
    if not isinstance(value, str) or not re.search(r"[a-df-z]|e(?![-+]?\d)|^\s*e", value, re.IGNORECASE):
        return scaled(number(value, mark), power)
    text = " ".join(value.split())
    found = _SPEED.fullmatch(text) or _SPEED.fullmatch(text.partition("/")[0] if text[:2].lower() == "oc" else "")
    if not found:
        raise InputError(f"should be a speed such as 100, 10G, 2.5 Gbps or OC-192, not {quote(value)}")
    return _megabits(found, mark)


def speed_in(label: str) -> float | None:
    """The speed that a free-text label names. None where it names none, or several that disagree, or a range."""
    if len(label) > 200 or re.search(r"\d ?(-|–|to) ?\d+\.?\d* ?[kmg]", label, re.IGNORECASE):
        return None
    try:
        speeds = {_megabits(found, ".?") for found in _SPEED.finditer(label)}
    except InputError:
        return None
    return min(speeds) if speeds and max(speeds) <= 1.05 * min(speeds) else None


def seconds(value: object, mark: Mark = ".?") -> float:
    """A time in seconds. An ISO 8601 time counts from 1970, in UTC unless it has an offset.

    >>> seconds("1970-01-01T00:01:00.5Z")
    60.5
    """
    if isinstance(value, str) and re.match(r"\s*(\d{4}-\d\d-|\d{8}T|\d+/\d+/|\d+\.\d+\.\d{4})", value):
        try:
            value = datetime.fromisoformat(value.strip())
        except ValueError:
            raise InputError(f"should be seconds or ISO 8601 (2024-03-01T12:00:00Z), not {quote(value)}") from None
    if isinstance(value, datetime):
        return (value if value.tzinfo else value.replace(tzinfo=UTC)).timestamp()
    return number(value, mark)


def _unmarked(text: str, mark: Mark) -> str:
    if "." in text and "," in text:
        decimal = max(".,", key=text.rfind)
        whole, _, fraction = text.rpartition(decimal)
        other = "," if decimal == "." else "."
        return f"{whole.replace(other, '')}.{fraction}" if _GROUPED[other].fullmatch(whole) else text
    used = "," if "," in text else "."
    if not _GROUPED[used].fullmatch(text) or (used == mark[0] and text.count(used) == 1):
        return text.replace(",", ".")
    if mark.endswith("?") and text.count(used) == 1:
        plain, fraction = text.replace(used, ""), text.replace(used, mark[0])
        raise InputError(f"{quote(text)} is ambiguous: write {plain} or {fraction}")
    return text.replace(used, "")


def _megabits(found: re.Match[str], mark: Mark) -> float:
    if found["carrier"]:
        each = int(found["level"]) * (155.52 if found["carrier"].lower() == "stm" else 51.84)
    elif found["named"]:
        each = _NAMED.get(found["named"].lower().replace("-", ""), 1000)
    elif (found["unit"] or "") in ("B/s", "Bps"):
        raise InputError(f"{quote(found[0])} could be bytes or bits a second; write it in bit/s, as in 10 Gbps")
    else:
        each = scaled(number(found["amount"], mark), _PREFIXES[(found["prefix"] or "").lower()])
    return number(round(each * int(found["times"] or 1), 6))
