"""Labels as words and n-grams, whatever their script, letter case and separators."""

import re
import unicodedata

from hetna_jax.network.iris import local_name

_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_NOT_BETWEEN_DIGITS = re.compile(r"(?<!\d) | (?!\d)")
_PARTING = re.compile(r"[\s_]|(?<=[^\W\d])-(?=\w)")
_ACCENTS = range(0x300, 0x370)
_IDEOGRAPHS = "\u2e80"
"""From here on, one character is a syllable or a word."""


class _Letters(dict[int, str]):
    """For `str.translate`: accents go, and what is no letter or digit parts two words."""

    def __missing__(self, code: int) -> str:
        in_word = unicodedata.category(chr(code))[0] in "LMN"
        self[code] = "" if code in _ACCENTS else chr(code) if in_word else " "
        return self[code]


_LETTERS = _Letters()


def words(label: str) -> str:
    """As in "Müller's_CellBody" -> "muller s cell body". An IRI counts by its local name."""
    plain = unicodedata.normalize("NFKD", _CAMEL_HUMP.sub(" ", local_name(label))).casefold()
    return " ".join(plain.translate(_LETTERS).split())


def squeezed(spaced: str) -> str:
    """One spelling for "il 6" and "il6", but not for "1 11" and "11 1"."""
    return _NOT_BETWEEN_DIGITS.sub("", spaced)


def ngrams(word: str) -> list[str]:
    """Of two and three characters, with the word's ends marked; and single ideographs."""
    marked = f" {word} "
    grams = [marked[at : at + n] for n in (2, 3) for at in range(len(marked) - n + 1)]
    return grams if word.isascii() else grams + [c for c in word if c >= _IDEOGRAPHS]


def longer_ngrams(word: str) -> list[str]:
    """Of four characters, and the word itself."""
    marked = f" {word} "
    return [word, *(marked[at : at + 4] for at in range(len(marked) - 3))]


def folded(value: str) -> str:
    """One spelling for a category. Signs stay, as CD4+ is not CD4-."""
    return _PARTING.sub("", unicodedata.normalize("NFKC", value).casefold()) or value
