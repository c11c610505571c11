"""A user's EPANET file with a schedule in place of whatever ran its pumps. Every other line stays as it is."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from wellfield.networks.epanet.text import Input, Line
from wellfield.networks.errors import InputError

_STATUS = {0.0: "CLOSED", 1.0: "OPEN"}
_REPLACED = ";Replaced by the schedule: "


def _written(words: Sequence[str]) -> str:
    return " " + " ".join(f'"{word}"' if " " in word else word for word in words)


def _time(seconds: int) -> str:
    hours_and_minutes = f"{seconds // 3600}:{seconds // 60 % 60:02}"
    return f"{hours_and_minutes}:{seconds % 60:02}" if seconds % 60 else hours_and_minutes


def _speed_in(word: str) -> float:
    with suppress(ValueError):
        return float(word)
    return float(word.upper().startswith("OPEN"))


class PumpControls:
    """`speeds` has, for each pump that controls or rules act on, the speeds that they set; 0 stands for off."""

    def __init__(self, original: str, pumps: Sequence[str]) -> None:
        self._original, self._source, self._pumps = original, Input(original), set(pumps)
        self.speeds: dict[str, set[float]] = {}
        self._instead: dict[int, list[str]] = {}  # By the number of a line, the words that replace it; none to drop it.
        for line in self._source.lines:
            if line.section == "CONTROLS" and line.words[1] in self._pumps:
                self._drop(line, line.words[1], line.words[2])
            elif line.section == "PUMPS":
                self._without_pattern(line)
            elif line.section == "TIMES" and line.starts("DURA", "REPO"):
                self._instead[line.number] = []
        for rule in self._rules():
            self._without_pump_actions(rule)

    def _drop(self, line: Line, pump: str, setting: str) -> None:
        self._instead[line.number] = []
        self.speeds.setdefault(pump, set()).add(_speed_in(setting))

    def _without_pattern(self, line: Line) -> None:
        for at in range(3, len(line.words) - 1, 2):
            if line.words[at].upper().startswith("PATT"):
                self._instead[line.number] = line.words[:at] + line.words[at + 2 :]

    def _rules(self) -> list[list[Line]]:
        rules: list[list[Line]] = []
        for line in (line for line in self._source.lines if line.section == "RULES"):
            if line.starts("RULE") or not rules:
                rules.append([])
            rules[-1].append(line)
        return rules

    def _without_pump_actions(self, rule: list[Line]) -> None:
        kept: dict[str, list[Line]] = {"THEN": [], "ELSE": []}
        branch = ""
        for line in rule:
            if line.starts("THEN"):
                branch = "THEN"
            elif line.starts("ELSE"):
                branch = "ELSE"
            elif line.starts("PRIO"):
                branch = ""
            if branch and line.words[2] in self._pumps:
                self._drop(line, line.words[2], line.words[5])
            elif branch:
                kept[branch].append(line)
        if not kept["THEN"] and kept["ELSE"]:
            raise InputError(
                f"line {rule[0].number}: rule {rule[0].words[-1]} sets only pumps under THEN, and other links under "
                "ELSE; write the ELSE part as a rule of its own, so that the schedule can replace the rest"
            )
        if not kept["THEN"]:
            self._instead |= {line.number: [] for line in rule}
        for word, lines in kept.items():
            if lines and not lines[0].starts(word):
                self._instead[lines[0].number] = [word, *lines[0].words[1:]]

    def _own_lines(self) -> Iterator[str]:
        lines = self._original.split("\n")
        if self._source.end is not None:
            lines = lines[: self._source.end - 1]
        for number, text in enumerate(lines, 1):
            if number not in self._instead:
                yield text
                continue
            yield _REPLACED + text.strip()
            if self._instead[number]:
                yield _written(self._instead[number])

    def replaced_by(self, speeds: Mapping[str, Sequence[float]], period: int, report_step: int) -> str:
        """The file for an extended-period simulation of 24 hours, in which each pump has a speed in each `period`, of so many seconds."""
        controls = [
            _written(["LINK", pump, _STATUS.get(speed, f"{speed:g}"), "AT", "TIME", _time(k * period)])
            for pump, own in speeds.items()
            for k, speed in enumerate(own)
            if not k or speed != own[k - 1]
        ]
        times = [" DURATION 24:00", f" REPORT TIMESTEP {_time(report_step)}", " REPORT START 0:00"]
        added = ["[CONTROLS]", *controls, "", "[TIMES]", *times, "", "[REPORT]", " ENERGY YES", "", "[END]", ""]
        return "\n".join([*self._own_lines(), *added])
