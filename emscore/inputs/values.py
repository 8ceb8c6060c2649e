"""Single values as people write them. A parser raises `ValueError` with what it expected."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Any, Callable, TypeVar

T = TypeVar("T")

KMH_PER_MPH = 1.609344

_BLANKS = frozenset({"", "null", "nan", "na", "n/a", "#n/a", "-", "--", "<null>"})
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:([ ,.'’])\d{3})(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_QUANTITY = re.compile(r"(.*\d)\s*([^\d\s][^\d]*)?")
_SPEED_UNITS = {
    "mph": KMH_PER_MPH, "mih": KMH_PER_MPH, "kmh": 1.0, "kph": 1.0, "kmph": 1.0, "kmhr": 1.0,
    "ms": 3.6, "knots": 1.852,
}  # fmt: skip
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"


class CommaText(str):
    """A number such as "1,200" from a file whose decimal mark is the comma."""

    decimal = ","


class PointText(str):
    """A number such as "1,200" from a file whose decimal mark is the point."""

    decimal = "."


def squeeze(name: object) -> str:
    """A name without case, accents, spaces or punctuation: `Max Speed` and `max_speed` agree."""
    return "".join(c for c in unicodedata.normalize("NFKD", str(name)).casefold() if c.isalnum())


def is_blank(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip().casefold() in _BLANKS
    return value is None or (isinstance(value, float) and math.isnan(value))


def text(value: Any) -> str:
    """A value as text, with 7, 7.0 and " 7 " all "7"."""
    if isinstance(value, float):
        return "" if math.isnan(value) else str(int(value) if value.is_integer() else value)
    return "" if value is None else str(value).strip()


def loose_id(value: Any) -> str:
    """An id as another layer may have typed it: case, leading zeros and a final ".0" dropped."""
    word = unicodedata.normalize("NFC", text(value)).casefold()
    whole = re.fullmatch(r"0*(\d+?)(?:[.,]0+)?", word)
    return whole[1] if whole else word


def number(value: Any, decimal: str = "") -> float:
    """A finite number, with a decimal point or comma and with or without digit groups.

    `decimal` is the column's decimal mark, where that is known. It settles "1,200" (refused
    otherwise) and "1.200" (a decimal otherwise).
    """
    if isinstance(value, str):
        decimal = getattr(value, "decimal", decimal)
        word = unicodedata.normalize("NFKC", value).strip().lower().replace("−", "-")
        grouped = _GROUPED.fullmatch(word)
        if grouped:
            mark = grouped[1]
            single = mark in ",." and len(re.findall(r"[,.]", word)) == 1
            if single and mark == "," and not decimal:
                raise ValueError("a number without a thousands separator")
            if not single or mark != (decimal or "."):
                word = word.replace(mark, "")
        value = word.replace(",", ".")
        if not _NUMBER.fullmatch(value):
            raise ValueError("a number")
    try:
        result = float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("a number") from None
    if not math.isfinite(result):
        raise ValueError("a finite number")
    return result


def decimal_mark(words: list[str]) -> str:
    """The decimal mark that a column's other values show, or "" if they show none."""
    for word in words:
        if re.search(r"\d,(\d{1,2}|\d{4,})(?![\d.,])|(?<!\d)0,\d|\d\.\d{3},\d", word):
            return ","
        if re.search(r"\d\.(\d{1,2}|\d{4,})(?![\d.,])|(?<!\d)0\.\d|\d,\d{3}[.,]\d", word):
            return "."
    # Whole numbers below a thousand beside "1,200": the comma groups digits.
    plain = any(re.fullmatch(r"\s*[1-9]\d{1,2}\s*", word) for word in words)
    return "." if plain else ""


def quantity(value: Any, units: Mapping[str, float], plain: float, decimal: str = "") -> float:
    """A number times its written unit, or times `plain` if it has none."""
    found = _QUANTITY.fullmatch(value.strip()) if isinstance(value, str) else None
    if not found or not found[2]:
        return number(value, decimal) * plain
    unit = squeeze(found[2]) or found[2].strip()
    if unit not in units:
        raise ValueError("a number, alone or with one of " + ", ".join(units))
    return number(found[1], decimal) * units[unit]


def speed_kmh(value: Any, plain: float = 1.0, decimal: str = "") -> float:
    """A speed such as 50, "30 mph" or "80km/h". A bare number is multiplied by `plain`."""
    return quantity(value, _SPEED_UNITS, plain, decimal)


def seconds(value: Any, decimal: str = "") -> float:
    return quantity(value, {"s": 1, "sec": 1, "seconds": 1, "min": 60, "minutes": 60}, 1, decimal)


def share(value: Any, decimal: str = "") -> float:
    """A ratio written as 0.4, 40 or "40%"."""
    result = quantity(value, {"%": 0.01}, 1.0, decimal)
    return result / 100 if result > 1 and "%" not in str(value) else result


def choice(expected: str, spellings: Mapping[T, str]) -> Callable[[Any], T]:
    """A parser of words: `spellings` gives, for each result, its words with spaces between."""
    table = {_word(word): result for result, words in spellings.items() for word in words.split()}

    def parse(value: Any) -> T:
        word = _word(text(value))
        if word not in table:
            raise ValueError(expected)
        return table[word]

    return parse


def _word(word: str) -> str:
    word = re.sub(r"(?<=\d)[.,]0+$", "", word.replace("−", "-"))
    return ("-" if word.startswith("-") else "") + squeeze(word)


flag = choice(
    "yes or no",
    {
        True: "yes y true t 1 -1 on x ja oui si wahr vrai",
        False: "no n false f 0 off none nein non falsch faux",
    },
)


def bearing(value: Any) -> float:
    """Degrees clockwise from north, from a number, `NE`, `NB` or `Northbound`; NaN for two-way."""
    word = re.sub(r"(bound|b)$", "", squeeze(value))
    for side in ("north", "east", "south", "west"):
        word = word.replace(side, side[0])
    if word in _COMPASS.split():
        return 22.5 * _COMPASS.split().index(word)
    if squeeze(value) in ("both", "b", "bothways", "twoway", "all", "any"):
        return math.nan
    try:
        degrees = quantity(value, {"°": 1, "deg": 1}, 1.0, ".")
    except ValueError:
        degrees = math.inf
    if not -180 <= degrees <= 360:
        raise ValueError("a bearing from 0 to 360, or N, NE, NB and the like")
    return degrees % 360
