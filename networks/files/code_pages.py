"""Which code page a file that is not UTF-8 was saved in.

A table has few words, often too few for chardet's statistics. So its guess is weighed against the shape of the words.
"""

import codecs
import re
import unicodedata
from itertools import pairwise
from pathlib import Path

from wellfield.networks.errors import InputError

# What spreadsheet programs write, by language and system.
_PAGES = (
    "cp1252", "cp1251", "cp1250", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp866", "cp850", "koi8-r",
    "mac-roman", "gb18030", "cp932", "cp949", "cp874",
)  # fmt: skip
_SAMPLE_BYTES = 20_000
_SIGNS = "³²°º’‘“”„«»–—…·\u00a0"  # These do stand next to letters.
# chardet overrules the shape of the words only with this confidence, and this many times that of the shape's page.
_LEAST_CONFIDENCE = 0.05
_CLEAR_LEAD = 2


def _by_shape(data: bytes) -> str | None:
    """Cyrillic words are runs of high bytes; Western accents stand among ASCII letters."""
    cyrillic = len(re.findall(rb"(?<![A-Za-z\xc0-\xff])[\xc0-\xff]{2,}(?![A-Za-z\xc0-\xff])", data))
    cyrillic += len(re.findall(rb"(?<![A-Za-z0-9-])\xb9", data))  # '№', whose Western twin '¹' never starts a word.
    western = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", data))
    if cyrillic == western and re.search(rb"[\xc0-\xff]", data):
        return None
    return "cp1251" if cyrillic > western else "cp1252"


def _is_latin(letter: str) -> bool:
    return unicodedata.name(letter, "").startswith("LATIN")


def _oddities(text: str) -> int:
    """How many words hold what words do not: a symbol, two alphabets, a late capital, or nothing but accents."""

    def is_odd(word: str) -> bool:
        letters = [letter for letter in word if letter.isalpha()]
        symbols = any(unicodedata.category(sign)[0] not in "LM" and sign != "№" for sign in word)
        late_capital = any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word))
        accents = re.search(r"[À-ž]{4}", word)
        return bool((symbols and len(word) > 1) or len(set(map(_is_latin, letters))) > 1 or late_capital or accents)

    words = re.findall(rf"[^\0-@\[-`{{-\x7f{_SIGNS}]+", text)
    return sum(is_odd(word) for word in set(words) if not word.isascii())


def likely_code_page(data: bytes, path: Path) -> str:
    """The name of a codec. Raises InputError where the file does not show which."""
    import chardet

    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())
    sample = sample[: sample.rfind(b" ", 0, _SAMPLE_BYTES)] if len(sample) > _SAMPLE_BYTES else sample
    sample = sample[: 2 * _SAMPLE_BYTES]
    oddities = {}
    for page in _PAGES:
        try:
            oddities[page] = _oddities(codecs.getincrementaldecoder(page)().decode(sample))
        except UnicodeDecodeError:
            continue
    plausible = [page for page, count in oddities.items() if count == min(oddities.values())]
    guesses = chardet.detect_all(sample, ignore_threshold=True, include_encodings=_PAGES)
    confidence = {codecs.lookup(each["encoding"]).name: each["confidence"] for each in guesses if each["encoding"]}
    best, shaped = max(plausible, key=lambda page: confidence.get(page, 0.0)), _by_shape(sample)
    if confidence.get(best, 0.0) >= max(_LEAST_CONFIDENCE, _CLEAR_LEAD * confidence.get(shaped or "", 0.0)):
        return best
    if shaped is None and (found := re.search(rb"[\xc0-\xff]", data)):
        line = data.count(b"\n", 0, found.start()) + 1
        either = " or ".join(f"'{found[0].decode(page)}' (Windows-{page[2:]})" for page in ("cp1251", "cp1252"))
        advice = "save the file as UTF-8, or state a table's encoding"
        raise InputError(f"line {line}: a letter could be {either}; {advice}", path)
    return shaped if shaped and shaped in plausible else best
