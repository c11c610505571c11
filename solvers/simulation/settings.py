"""How the pumps and valves of a design are set: one array, by control, period and trial."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from wellfield.model.hardware import kept_in_reserve
from wellfield.model.load_cases import has_contingencies
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case, changed, kind_of
from wellfield.networks.schema.elements import Well
from wellfield.networks.schema.fields import Range

# Each is named for the key of the case file that stores it.
#   running: how many of a station's or well's pumps run; 0 is off.
#   speed: of a drive, as a share of the rated speed.
#   flow: the rate to which a well is throttled.
#   loss: the head taken at a wellhead, by its fittings and its valve.
#   head: of a station that has no pump curve.
#   throttle: S in S·Q², of the valve at a reservoir's inlet.
Kind = Literal["running", "speed", "flow", "loss", "head", "throttle"]

# The fields of `Variants` for the kinds that may change through the day. NaN in them means "as the case has it".
_FIELDS_BY_PERIOD = {"running": "running", "speed": "speeds", "head": "heads"}


class Control(NamedTuple):
    """One thing that can be set on one link, from `low` to `high`. `step` is the size of a large change to it.

    Unless it is set `by_period`, it keeps one value all day.
    """

    kind: Kind
    link: int
    low: float
    high: float
    step: float = 1.0
    by_period: bool = False


@dataclass(frozen=True)
class Settings:
    """`values` has the axes control × period × trial. A single period stands for the whole day."""

    controls: tuple[Control, ...]
    values: np.ndarray

    @classmethod
    def all_day(cls, controls: Sequence[Control], values: np.ndarray) -> Self:
        """From values with the axes control × trial."""
        return cls(tuple(controls), np.asarray(values, dtype=float)[:, None, :])

    @classmethod
    def fixed(
        cls,
        values: Mapping[tuple[Kind, int], float | Sequence[float]],
        by_period: Mapping[tuple[Kind, int], Sequence[float]] | None = None,
    ) -> Self:
        """One trial, from the value of each kind of control on each link. Only a head may vary among the `values`."""
        entries = [(key, own, False) for key, own in values.items()]
        entries += [(key, own, True) for key, own in (by_period or {}).items()]
        periods = max((np.size(own) for _, own, _ in entries), default=1)
        controls, array = [], np.empty((len(entries), periods, 1))
        for row, ((kind, link), own, varies) in enumerate(entries):
            array[row, :, 0] = own
            controls.append(Control(kind, link, float(np.min(own)), float(np.max(own)), by_period=varies))
        return cls(tuple(controls), array)

    @property
    def trials(self) -> int:
        return self.values.shape[2]

    def taking(self, trials: Sequence[int] | np.ndarray | slice) -> "Settings":
        return Settings(self.controls, self.values[:, :, trials])

    def rows_of(self, kind: Kind) -> list[int]:
        return [row for row, control in enumerate(self.controls) if control.kind == kind]

    def of_link(self, kind: Kind, link: int) -> np.ndarray | None:
        """One control's values by period and trial; None if the link has no such control."""
        for control, values in zip(self.controls, self.values):
            if (control.kind, control.link) == (kind, link):
                return values
        return None

    def applied_to(self, variants: Variants) -> Variants:
        """A variant for each trial. The `variants` are one, or as many as the trials."""
        system, fields = variants.system, dict[tuple[str, str], np.ndarray]()
        for control, values in zip(self.controls, self.values):
            table = f"{kind_of(system.links[control.link])}s"
            row = control.link - getattr(system, table).start
            if control.kind in _FIELDS_BY_PERIOD:
                key = table, _FIELDS_BY_PERIOD[control.kind]
                if key not in fields:
                    fields[key] = np.full((len(system.rows(table)), *values.shape), np.nan)
                fields[key][row] = values
            else:
                key = table, control.kind
                if key not in fields:
                    given = variants(*key)
                    fields[key] = np.broadcast_to(given, (len(given), self.trials)).copy()
                fields[key][row] = values[0]
        return variants.repeated(self.trials).having(fields)

    def written_into(self, system: System, trial: int = 0, keep_ranges: bool = False) -> Case:
        """The system's case with one trial stored in it. This is the one writer of settings; `hardware_of` undoes it.

        For its contingencies, a design keeps the ranges that its settings replace, and its idle wells as standbys.
        """
        changes = defaultdict[str, dict[str, dict[str, Any]]](lambda: defaultdict(dict))
        for_contingencies, standbys = has_contingencies(system.case), []
        for control, values in zip(self.controls, self.values[:, :, trial].tolist()):
            link = system.links[control.link]
            if system.day.peak == system.day.count == len(values) - 1:
                values = values[:-1]  # That of a peak of no length is not stored.
            keys = _keys_for(control, values)
            if keep_ranges or for_contingencies:
                keys |= _range_kept(link, control)
            if for_contingencies and isinstance(link, Well) and link.active and keys.get("active") is False:
                standbys.append(link.id)
            changes[f"{kind_of(link)}s"][link.id] |= keys
        return kept_in_reserve(changed(system.case, **changes), standbys)


def _range_kept(link: Any, control: Control) -> dict[str, Any]:
    """The keys that note what the hardware allows, where a setting takes the place of its range."""
    if control.kind == "head" and link.head is None:
        return {"variable_head": True}
    if control.kind in ("flow", "speed") and not control.by_period and isinstance(getattr(link, control.kind), Range):
        return {f"{control.kind}_range": getattr(link, control.kind)}
    return {}


def _keys_for(control: Control, values: list[float]) -> dict[str, Any]:
    """The keys of the case file that store one control's values through the day."""
    if control.kind == "running":
        if control.by_period:
            return {"running": tuple(map(round, values))}
        return {} if values[0] else {"active": False}
    if control.kind == "speed" and control.by_period:
        return {"speeds": tuple(values)}
    if control.kind == "head" and len(set(values)) > 1:
        return {"head": tuple(values)}
    return {control.kind: values[0]}
