"""Which encoding a text file is in, and how sure that is."""

import codecs
import re
from dataclasses import dataclass

from ...errors import some
from ..vocabulary import is_known_word

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1251", "cp1253", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp1252"]
_ENOUGH_LETTERS = 200  # with this many non-ASCII bytes in distinct words, a guess is dependable
# Python decodes a byte that is not UTF-8 as one of these, under "surrogateescape".
STRAY = re.compile("[\udc80-\udcff]")


@dataclass(frozen=True)
class Encoding:
    name: str
    doubt: str = ""


def as_western(stray: re.Match[str]) -> str:
    """A stray byte in UTF-8 text, as the Windows-1252 character that it nearly always is."""
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _is_mostly_utf8(sample: bytes) -> bool:
    """Another code page hardly ever forms valid UTF-8 as often as it breaks it."""
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(sample)
    if text.isascii():
        return True
    strays = len(STRAY.findall(text))
    return len(re.findall(r"[^\x00-\x7f]", text)) - strays >= strays


def _guess_code_page(sample: bytes) -> Encoding:
    pieces = dict.fromkeys(re.split(rb"[\r\n,;\t]+", sample))
    labels = b" ".join(piece for piece in pieces if not piece.isascii())[:20_000]
    name = "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", sample) else "cp1252"
    # Western text has lone accented letters. Runs of them are another script, worth a guess.
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(labels, cp_isolation=_CODE_PAGES).best():
            name = best.encoding
    words = re.findall(r"[^\s\d\"'()\[\]/:.–—\xa0-]+", labels.decode(name, "replace"))
    unusual = [word for word in dict.fromkeys(words) if not word.isascii()]
    if not unusual or any(map(is_known_word, unusual)):
        return Encoding(name)
    if name != "latin-1" and len(re.findall(rb"[\x80-\xff]", labels)) >= _ENOUGH_LETTERS:
        return Encoding(name)
    return Encoding(
        name,
        f"the encoding {name} is a guess from a few labels, read as {some(map(repr, unusual), 3)}; "
        "if they look wrong, name it with --encoding",
    )


def _fits(sample: bytes, name: str) -> bool:
    """Whether an encoding reads a text with no error, and with no control characters."""
    try:
        return not re.search("[\x80-\x9f]", sample.decode(name))
    except (LookupError, UnicodeError):
        return False


def detect_encoding(sample: bytes, declared: str | None = None) -> Encoding:
    """A file may have been saved again since it `declared` its code page, so its bytes go first."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if sample.startswith(mark):
            return Encoding(name)
    # Without a mark, UTF-16 shows as a zero in every second byte.
    start = sample[:400]
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > 0.3 * len(start) > start[1 - offset :: 2].count(0):
            return Encoding(name)
    if _is_mostly_utf8(sample):
        return Encoding("utf-8")
    return Encoding(declared) if declared and _fits(sample, declared) else _guess_code_page(sample)
