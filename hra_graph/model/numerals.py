"""Numbers as people type them into tables: with either decimal mark, grouped thousands and a unit."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_SIGNS = "$€£¥₹₩₽"
# Most numbers are spelt so, and are read without the slow patterns below.
_SIMPLE = re.compile(r"-?(?P<whole>[0-9]+)(?:(?P<mark>[.,])(?P<decimals>[0-9]+))?")
_TYPED = re.compile(
    rf"(?P<sign>[-+]?)\s*(?P<before>[A-Z]{{0,3}}[{_SIGNS}]|[A-Z]{{3}}(?= )|USD|EUR|GBP|S/\.?)?\s*"
    r"(?P<inner>[-+]?)(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9.])?)(?P<power>[eE][-+]?[0-9]+)?"
    rf"\s*(?P<after>(?:[^\W\d_]|[{_SIGNS}%/°]){{1,12}})?"
)
_GROUPED = re.compile(
    r"[1-9][0-9]{0,2}(?P<group>[.,' ])[0-9]{3}(?:(?P=group)[0-9]{3})*(?:(?!(?P=group))(?P<mark>[.,])[0-9]+)?"
)
_UNGROUPED = re.compile(r"[0-9]*(?P<mark>[.,])?[0-9]*")
_POWER_OF_TEN = re.compile(r"\s*[x×*·]\s*10\^?(?=[-+])")
_LOOKALIKES = str.maketrans("−–’", "--'")
_LONGEST = 60


class Numeral(NamedTuple):
    """A typed number. `mark` is the decimal mark that it shows, or the mark in doubt."""

    value: float
    mark: str
    # In 1.234 the mark may group thousands. `value` takes it for the decimal mark, and this does not.
    as_thousands: float | None
    unit: str


@lru_cache(maxsize=4096)
def read_numeral(text: str) -> Numeral | None:
    """The number that a text holds, or None.

    >>> read_numeral("1.250,50 €")
    Numeral(value=1250.5, mark=',', as_thousands=None, unit='€')
    >>> read_numeral("2,500")
    Numeral(value=2.5, mark=',', as_thousands=2500.0, unit='')
    """
    if len(text) <= _LONGEST and (simple := _SIMPLE.fullmatch(text)):
        mark, decimals = simple["mark"] or "", simple["decimals"] or ""
        doubtful = len(decimals) == 3 and len(simple["whole"]) <= 3 and simple["whole"][0] != "0"
        return Numeral(
            float(text.replace(",", ".")), mark, float(text.replace(mark, "")) if doubtful else None, ""
        )
    # Normalising would turn 10² into 102.
    if len(text) > _LONGEST or re.search("(?<![⁻⁺])[⁰¹²³⁴-⁹]", text):
        return None
    text = _POWER_OF_TEN.sub("e", unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).strip())
    typed = _TYPED.fullmatch(text)
    if typed is None or (typed["sign"] and typed["inner"]):
        return None
    digits, sign, power = typed["digits"], typed["sign"] or typed["inner"], typed["power"] or ""
    grouped, plain = _GROUPED.fullmatch(digits), _UNGROUPED.fullmatch(digits)
    as_thousands = None
    if plain:
        mark = plain["mark"] or ""
        if grouped and not power:
            as_thousands = float(sign + digits.replace(mark, ""))
    elif grouped:
        mark = grouped["mark"] or {".": ",", ",": "."}.get(grouped["group"], "")
        digits = digits.replace(grouped["group"], "")
    else:
        return None
    value = float(sign + digits.replace(",", ".") + power)
    unit = " ".join(filter(None, (typed["before"], typed["after"])))
    return Numeral(value, mark, as_thousands, unit) if math.isfinite(value) else None
