"""The text of an EPANET file, put into a form that EPANET's parser reads rightly.

That parser takes some faulty lines without a word, and refuses some that earlier releases or other programs write.
"""

import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import count
from pathlib import Path

from wellfield.networks.epanet.units import NOMINAL_KW_PER_HORSEPOWER
from wellfield.networks.errors import InputError, listing
from wellfield.networks.files.saving import using_temporary_files
from wellfield.networks.files.text import Decoded, decode, read_bytes

LONGEST_ID = 31  # Bytes.
_MOST_WORDS = 40  # In a line. EPANET drops the rest.

# The sections that affect flows, energy or the map, in an order in which each needs only those before it.
_USED = (
    "OPTIONS", "TIMES", "PATTERNS", "CURVES", "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "DEMANDS",
    "EMITTERS", "LEAKAGE", "STATUS", "CONTROLS", "RULES", "ENERGY", "COORDINATES", "VERTICES",
)  # fmt: skip
_UNUSED = ("TITLE", "REPORT", "LABELS", "BACKDROP", "TAGS", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "ROUGHNESS")
# EPANET numbers the tanks, and the links, in the order of the file, so these keep their order among themselves.
_RANKED_WITH = {"TANKS": "RESERVOIRS", "PUMPS": "PIPES", "VALVES": "PIPES"}
_FILE_OPTIONS = ("HYDR", "MAP", "VERI")  # They name other files to read or write.

# A line with fewer than the first number of these fields is skipped by EPANET. For the others it makes up values.
_FIELDS = {
    "JUNCTIONS": (1, ("id", "elevation")),
    "PIPES": (3, ("id", "start node", "end node", "length", "diameter", "roughness")),
    "PUMPS": (4, ("id", "start node", "end node", "curve or power")),
    "VALVES": (5, ("id", "start node", "end node", "diameter", "type", "setting")),
}
# A word may stand in quotes. An empty one holds a place, as * does.
_WORD = re.compile(r'"([^"]*)"?|([^ \t]+)')
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_LEAST_PERCENTAGE = 10  # A smaller number in place of an efficiency curve is more likely the id of a lost one.
_METRIC = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI")


def read_inp(path: Path, encoding: str | None = None) -> Decoded:
    """The text of a file, whatever stands in its padding or after its [END]."""
    data = read_bytes(path)
    text_end = len(data.rstrip(b"\0"))
    wide = b"\0" in data[:text_end] and not re.search(rb"\[[A-Za-z]{3,}\]", data)  # UTF-16 or UTF-32.
    if wide:
        width = 4 if b"\0\0\0" in data[:8] else 2
        kept = data[: text_end + -text_end % width]
    else:
        end = re.search(rb"(?i)(?:^|[\r\n])[ \t]*\[END\]", data)
        kept = re.sub(rb"\0+(?![^\r\n\x1a])", b"", data[: end.end()] if end else data)
        if (stray := kept.find(b"\0")) >= 0:
            line = kept.count(b"\n", 0, stray) + 1
            raise InputError(f"line {line}: holds NUL bytes, so part of the file may have been lost", path)
    with using_temporary_files(), tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        # A letter of an unknown code page does not matter if it stands in a comment.
        for attempt in (kept, kept if wide else re.sub(rb";[^\r\n]*", b"", kept)):
            copy.write_bytes(attempt)
            try:
                return decode(copy, encoding)
            except InputError as error:
                faults = error.faults
    raise InputError(faults, path)


def _plainly_spaced(content: str) -> str:
    """Text pasted from a page has no-break spaces between its words. A lone one among plain ones is part of a word."""
    if " " in content or "\t" in content:
        return re.sub(r"\s{2,}", " ", content) if "\xa0" in content else content
    return content.replace("\xa0", " ")


@dataclass(frozen=True)
class Line:
    number: int
    section: str
    words: list[str]

    def starts(self, *keywords: str) -> bool:
        """EPANET knows a keyword by its first letters."""
        return self.words[0].upper().startswith(keywords)


class Input:
    """`text` is what EPANET is given. `notes` are for the user; `title` is the first line of the file's title.

    `lines` are the file's own, and `end` is the number of the one that says [END], if any does.
    """

    def __init__(self, original: str) -> None:
        self.title, self.notes, self.has_quality = "", list[str](), False
        self.old_pumps: set[str] = set()  # Those written as in EPANET 1.
        self._original, self._faults = original, list[str]()
        self._stand_ins: dict[str, str] = {}
        self._serial = (name for number in count(1) if (name := f"~{number}~") not in original)
        self.end: int | None = None
        self.lines = lines = list(self._lines())
        self._check_fields(lines)
        self._curves, self._junctions = (
            {line.words[0] for line in lines if line.section == section} for section in ("CURVES", "JUNCTIONS")
        )
        units = [line.words[-1].upper() for line in lines if line.section == "OPTIONS" and line.starts("UNIT")]
        self._metric = bool(units) and units[-1].startswith(_METRIC)
        if not units and lines:
            self.notes.append("the EPANET file names no UNITS, so it is read in gpm and feet, as EPANET does")
        lines = [new for line in lines for new in self._brought_up_to_date(line)]
        if self._faults:
            raise InputError(self._faults)
        lines.sort(key=lambda line: _USED.index(_RANKED_WITH.get(line.section, line.section)))
        self._numbers: dict[tuple[str, str], int] = {}
        self.text = "".join(self._written(lines))
        self._own_words = {stand_in: word for word, stand_in in self._stand_ins.items()}

    def _section(self, word: str, number: int) -> str:
        name = word.upper().strip("[]")
        if name not in (*_USED, *_UNUSED, "END"):
            if close := get_close_matches(name, [*_USED, "END"], n=1, cutoff=0.8):
                self._faults.append(f"line {number}: there is no section {word}; did you mean [{close[0]}]?")
            self.notes.append(f"the section {word} at line {number} is not one of EPANET's, and is not read")
        return name

    def _lines(self) -> Iterator[Line]:
        """Those of the sections in use, without comments."""
        section = ""
        for number, text in enumerate(self._original.replace("\r\n", "\n").split("\n"), 1):
            content = text.partition(";")[0].strip()
            if content.startswith("[") and (section != "TITLE" or re.fullmatch(r"\[\w+\]", content)):
                header = re.match(r"\[[^\]]*\]?", content)
                assert header
                section = self._section(header[0].replace(" ", ""), number)
                if section == "END":
                    self.end = number
                    return
            elif content and section in _USED:
                words = [quoted or plain or "*" for quoted, plain in _WORD.findall(_plainly_spaced(content))]
                yield Line(number, section, words)
            elif content and section == "TITLE":
                self.title = self.title or text.strip()

    def _check_fields(self, lines: list[Line]) -> None:
        made_up: list[str] = []
        for line in (line for line in lines if line.section in _FIELDS):
            fewest, fields = _FIELDS[line.section]
            if missing := fields[len(line.words) :]:
                lack = f"line {line.number}: {line.section[:-1].lower()} {line.words[0]} has no {' or '.join(missing)}"
                if len(line.words) < fewest:
                    self._faults.append(lack)
                else:
                    made_up.append(lack)
        if made_up:
            self.notes.append(f"EPANET's default values are used for what is missing: {listing(made_up, 5)}")

    def _brought_up_to_date(self, line: Line) -> list[Line]:
        """What stands for a line in the text for EPANET 2.3."""
        name, *rest = line.words
        if line.section == "OPTIONS" and line.starts("QUAL"):
            self.has_quality = bool(rest) and not rest[0].upper().startswith("NONE")
            return []
        if line.section == "OPTIONS" and line.starts(*_FILE_OPTIONS):
            return []
        if line.section == "PATTERNS" and len(line.words) > _MOST_WORDS:
            step = _MOST_WORDS - 1
            return [replace(line, words=[name, *rest[at : at + step]]) for at in range(0, len(rest), step)]
        if line.section == "DEMANDS" and name.upper() == "MULTIPLY" and name not in self._junctions:
            return [Line(line.number, "OPTIONS", ["DEMAND", "MULTIPLIER", *rest])]
        if line.section == "PUMPS" and len(rest) > 2 and _NUMBER.fullmatch(rest[2]):
            return self._old_pump(line)
        if line.section == "ENERGY" and line.starts("PUMP") and len(rest) == 3 and rest[1].upper().startswith("EFFI"):
            return self._efficiency(line)
        return [line]

    def _efficiency(self, line: Line) -> list[Line]:
        """People write a pump's efficiency as they do the global one, where EPANET wants the id of a curve."""
        *start, value = line.words
        if value in self._curves or not _NUMBER.fullmatch(value) or not _LEAST_PERCENTAGE <= float(value) <= 100:
            return [line]
        self.notes.append(f"line {line.number}: there is no curve {value}, so pump {start[1]} is {value} % efficient")
        curve = next(self._serial)
        return [Line(line.number, "CURVES", [curve, "0", value]), replace(line, words=[*start, curve])]

    def _old_pump(self, line: Line) -> list[Line]:
        """EPANET 1 gave a power; a head and its flow; or a shut-off head, two such pairs, and perhaps the greatest flow."""
        ends, numbers = line.words[:3], line.words[3:]
        if len(numbers) not in (1, 2, 5, 6) or not all(map(_NUMBER.fullmatch, numbers)):
            self._faults.append(
                f"line {line.number}: pump {ends[0]}: write HEAD and a curve's id, or POWER and a number"
            )
            return []
        self.old_pumps.add(ends[0])
        if len(numbers) == 1:  # A metric power is in kW, which release 2.3 would convert twice.
            power = float(numbers[0]) * (NOMINAL_KW_PER_HORSEPOWER if self._metric else 1)
            return [replace(line, words=[*ends, "POWER", repr(power)])]
        pairs = numbers if len(numbers) == 2 else [numbers[0], "0", *numbers[1:5]]
        curve = next(self._serial)
        points = [Line(line.number, "CURVES", [curve, flow, head]) for head, flow in zip(pairs[::2], pairs[1::2])]
        return [*points, replace(line, words=[*ends, "HEAD", curve])]

    def _safe(self, word: str) -> str:
        """A stand-in for a word that is too long, holds a space, or is not ASCII: EPANET reads '−5' as 0."""
        if word and word.isascii() and " " not in word and (len(word) <= LONGEST_ID or _NUMBER.fullmatch(word)):
            return word
        if word not in self._stand_ins:
            self._stand_ins[word] = next(self._serial)
        return self._stand_ins[word]

    def _written(self, lines: list[Line]) -> Iterator[str]:
        section = ""
        for line in lines:
            if line.section != section:
                section = line.section
                yield f"[{section}]\n"
            text = " ".join(map(self._safe, line.words))
            self._numbers[section, text] = line.number
            yield text + "\n"

    def own_id(self, name: str) -> str:
        """The file's id for one of EPANET's."""
        return self._own_words.get(name, name)

    def in_own_words(self, complaint: str) -> str:
        """One of EPANET's errors, with the file's own ids and the number of the line."""
        quoted = re.search(r"\[(\w+)\] section: (.*)", complaint)
        number = self._numbers.get((quoted[1], quoted[2])) if quoted else None
        words = re.sub(r"~\d+~", lambda found: self.own_id(found[0]), complaint)
        return f"line {number}: EPANET: {words}" if number else f"EPANET: {words}"
