"""The life table's symbols, such as qx, nMx, q(x) and Q (X, N), which are alike in any language."""

import re
import unicodedata
from dataclasses import dataclass

_LETTERS = {"m": "mx", "q": "qx", "l": "lx", "a": "ax", "e": "ex", "d": "dx", "n": "person_years"}
_OTHER_LETTERS = "psctrμ"
_SYMBOL = re.compile(
    r"""(?<![^\W\d_])
    (?P<times>10{2,6}\s?[*·×]?\s?)?              # 1000 qx
    (?P<width>[nN]_?|\d_?)?
    (?P<letter>[A-Za-zμ])[°º˚o0]?
    (?: \s?[(\[]\s*(?P<inside>[xXyY]\s*(?:[,;+][^)\]]{0,9})?)[)\]]
      | _?(?:x(?:_?n)?(?![a-z])|X(?:_?N)?(?![A-Za-z]))(?:\s?,\s?(?:x\s?\+\s?)?[n\d]\b)?[°º˚]?
      | (?<=[qle])y(?![A-Za-z])
    )""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Symbol:
    """A capital is less sure: Dx, Mx and Nx are also an actuary's commutation columns."""

    measure: str
    capital: bool
    unit: float | None
    rest: str  # the text without the symbol


def _measure(found: re.Match[str]) -> str | None:
    letter = found["letter"]
    if letter == "L":
        # Person-years lived differ from survivors by case alone, unless all is in capitals.
        shouted = found[0].isupper() and not found["width"] and "N" not in found[0]
        return "lx" if shouted else "other"
    if letter == "l" and (found["width"] in ("n", "N") or found[0].endswith(("n", "n)"))):
        return "other"
    return "other" if letter.lower() in _OTHER_LETTERS else _LETTERS.get(letter.lower())


def find_symbol(text: str) -> Symbol | None:
    """The first symbol in a heading."""
    # The ring or dot over the e of life expectancy is dropped; other accents are kept.
    plain = re.sub("[\u030a\u0307]", "", unicodedata.normalize("NFKD", text).replace("ℓ", "l"))
    plain = unicodedata.normalize("NFC", plain)
    for found in _SYMBOL.finditer(plain):
        if measure := _measure(found):
            unit = float(re.sub(r"\D", "", found["times"])) if found["times"] else None
            rest = f"{plain[: found.start()]} {plain[found.end() :]}"
            capital = found["letter"].isupper() and found["letter"] != "Q"
            return Symbol(measure, capital, unit, rest)
    return None
