"""Load the language files, and find their phrases in a text."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

_LONGEST_PHRASE = 10  # words
_MOST_WORDS = 80  # a longer text is a note, and its end is not read
# Words part where letters meet digits, and at the capital of camelCase.
_WORD = re.compile(r"\d+|[^\W\d_]+")
# Raised or ringed digits mark footnotes. Unicode's normal form would make 114¹ into 1141.
RAISED_DIGITS = "[⁰¹²³⁴-⁹①-⑳]"
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")


@lru_cache(maxsize=2**16)
def key(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    plain = unicodedata.normalize("NFKD", name.casefold())
    return "".join(c for c in plain if c.isalnum())


def synonyms(table: dict[str, str]) -> dict[str, str]:
    """Each word's name, from each name's words separated by spaces."""
    return {word: name for name, words in table.items() for word in words.split()}


def words_of(text: str) -> list[str]:
    return _WORD.findall(_CAMEL.sub(" ", unicodedata.normalize("NFKC", text)))[:_MOST_WORDS]


@cache
def _languages() -> list[dict[str, dict[str, str]]]:
    """English first, since the first language to use a phrase decides its meaning."""
    files = sorted(Path(__file__).parent.glob("*.toml"), key=lambda f: (f.stem != "english", f))
    return [tomllib.loads(file.read_text("utf-8")) for file in files]


def phrases(section: str, entry: str) -> list[str]:
    """The phrases of one entry in every language, as they are written."""
    lists = [language.get(section, {}).get(entry, "") for language in _languages()]
    return [phrase.strip() for text in lists for phrase in text.split(",") if phrase.strip()]


@cache
def lookup(section: str, *only: str) -> dict[str, str]:
    """The entry that each phrase of a section belongs to, by the phrase's key."""
    table: dict[str, str] = {}
    for language in _languages():
        for entry, text in language.get(section, {}).items():
            if entry in only or not only:
                for phrase in filter(None, map(key, text.split(","))):
                    table.setdefault(phrase, entry)
    return table


def is_a(entry: str, text: str) -> bool:
    """Whether a whole text is one of the phrases of an entry under [words]."""
    return key(text) in lookup("words", entry)


def is_known_word(word: str) -> bool:
    """Whether some language has this word, accents included."""
    return len(word) > 2 and word.casefold() in _written_words()


@cache
def _written_words() -> set[str]:
    texts = [text for language in _languages() for s in language.values() for text in s.values()]
    return set(_WORD.findall(" ".join(texts).casefold()))


@dataclass(frozen=True)
class Token:
    """A phrase as it was written, with what the vocabulary says of it, or None."""

    text: str
    meaning: str | None


def tokens_of(text: str, table: Mapping[str, str]) -> list[Token]:
    """A text from left to right, as the longest phrases of `table` and the words between them."""
    words = words_of(text)
    keys = [key(word) for word in words]
    tokens, start = [], 0
    while start < len(words):
        stop = min(start + _LONGEST_PHRASE, len(words))
        while stop > start + 1 and not _is_phrase(keys[start:stop], table):
            stop -= 1
        tokens.append(Token(" ".join(words[start:stop]), table.get("".join(keys[start:stop]))))
        start = stop
    return tokens


def mentions(entry: str, text: str) -> bool:
    """Whether a text holds any of the phrases of an entry under [words]."""
    return any(token.meaning for token in tokens_of(text, lookup("words", entry)))


def _is_phrase(keys: list[str], table: Mapping[str, str]) -> bool:
    # Lone letters must not run together into a word, as "x n" or "p y" would.
    return "".join(keys) in table and (max(map(len, keys)) > 1 or keys == ["t", "m"])
