"""The schema of a study, and the scenarios that it stands for."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from wellfield.networks.case import Case, Versioned
from wellfield.networks.errors import InputError
from wellfield.networks.files import caps
from wellfield.networks.files.documents import read_document
from wellfield.networks.loading import load
from wellfield.networks.overrides import Overrider, Scale, change_of
from wellfield.networks.parsing import parse
from wellfield.networks.schema.fields import Id, Positive, Quantity, Record, Year

Plain = Annotated[float, Quantity("fraction")]
Seed = Annotated[int, Quantity(least=0, most=2**32, whole=True)]
_RUNNING = {"year", "off"}
_DESIGNING = {"year", "continuous", "split", "time_limit", "seed", "effort"}


class Options(Record):
    """The flags of the command that is run."""

    continuous: bool = False
    """`optimize`, `layout`: continuous diameters."""
    split: bool = False
    """`optimize`, `layout`: two sizes in a pipe."""
    time_limit: Positive | None = None
    """`optimize`, `layout`: seconds for each scenario. Results then depend on the machine's speed."""
    seed: Seed = 0
    """`optimize`, `layout`: seed of the searches."""
    effort: Positive = 1.0
    """`optimize`, `layout`: factor on the number of designs that a search may try."""
    year: Year | None = None
    """Years that the wells have aged, unless a scenario sets `year`."""
    off: tuple[Id, ...] = ()
    """`simulate`, `reliability`: elements out of service."""


class Steps(Record):
    """The values of one swept path. A plain list will do for `values`."""

    values: tuple[Any, ...] = ()
    """The values to set."""
    start: Plain | None = Field(None, alias="from")
    """First of `steps` evenly spaced values."""
    end: Plain | None = Field(None, alias="to")
    """Last of them."""
    steps: Annotated[int, Quantity(least=2, most=caps.SCENARIOS, whole=True)] | None = None
    """How many."""
    scale: bool = False
    """The values are factors on the case's own. `scale: [0.5, 1, 2]` is short for that."""

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("scale"), list):
            return data | {"values": data["scale"], "scale": True}
        return {"values": data} if isinstance(data, list | tuple) else data

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        spaced = [part is not None for part in (self.start, self.end, self.steps)]
        is_complete = not any(spaced) if self.values else all(spaced)
        if not is_complete:
            raise ValueError("give a list of values, or from, to and steps")
        return self

    def levels(self) -> list[Any]:
        return list(self.values) or [
            float(f"{value:.12g}") for value in np.linspace(self.start or 0, self.end or 0, self.steps or 2)
        ]


class Distribution(Record):
    """How one path is drawn. Give one of the four."""

    uniform: tuple[Plain, Plain] | None = None
    """`[low, high]`."""
    triangular: tuple[Plain, Plain, Plain] | None = None
    """`[low, most likely, high]`."""
    normal: tuple[Plain, Positive] | None = None
    """`[mean, standard deviation]`."""
    lognormal: tuple[Positive, Positive] | None = None
    """`[median, standard deviation of the logarithm]`."""
    scale: bool = False
    """The draws are factors on the case's own values."""
    each: bool = False
    """A draw of its own for each element that a wildcard matches, instead of one for all."""

    @model_validator(mode="after")
    def _is_one(self) -> Self:
        if sum(kind is not None for kind in (self.uniform, self.triangular, self.normal, self.lognormal)) != 1:
            raise ValueError("give one of uniform, triangular, normal and lognormal")
        bounds = self.uniform or self.triangular
        if bounds and (list(bounds) != sorted(bounds) or bounds[0] == bounds[-1]):
            raise ValueError("the numbers must rise from low to high")
        return self

    def quantiles(self, shares: np.ndarray) -> np.ndarray:
        from scipy.special import ndtri

        if self.uniform:
            return self.uniform[0] + shares * (self.uniform[1] - self.uniform[0])
        if self.triangular:
            low, mode, high = self.triangular
            rising = low + np.sqrt(shares * (high - low) * (mode - low))
            falling = high - np.sqrt((1 - shares) * (high - low) * (high - mode))
            return np.where(shares < (mode - low) / (high - low), rising, falling)
        if self.normal:
            return self.normal[0] + self.normal[1] * ndtri(shares)
        assert self.lognormal
        return self.lognormal[0] * np.exp(self.lognormal[1] * ndtri(shares))


class Sample(Record):
    """A Latin hypercube."""

    count: Annotated[int, Quantity(least=1, most=caps.SCENARIOS, whole=True)]
    """How many scenarios."""
    seed: Seed = 0
    """The same seed gives the same draws."""
    vary: dict[str, Distribution] = Field(min_length=1)
    """Path → distribution."""


class Study(Versioned):
    """Many variants of one case. The named, swept and sampled scenarios are run one after the other, not crossed."""

    name: str = ""
    """The title of the report. Omitted: the case's."""
    case: Any
    """The case's file, relative to the study."""
    run: Literal["simulate", "optimize", "layout", "reliability"]
    """The command to run on each scenario."""
    options: Options = Options()
    """Its flags."""
    scenarios: dict[Id, dict[str, Any] | None] = Field(default_factory=dict)
    """Name → overrides. An override is path → value, or path → `{scale: factor}`."""
    sweep: dict[str, Steps] = Field(default_factory=dict)
    """Path → values. Every combination is run."""
    sample: Sample | None = None
    """Random scenarios."""
    outcome: Literal["annual_cost.total", "well_flow_m3h", "power_kw", "kwh_per_m3", "broken_limits"] | None = None
    """The figure to rank the inputs by, and to draw. Omitted: [by the command](studies.md#results)."""
    designs: Annotated[int, Quantity(least=0, most=100, whole=True)] | None = None
    """How many designs to hold fixed through all scenarios, for regret. Omitted: 8, or 1 above 50 scenarios."""

    @field_validator("options", mode="before")
    @classmethod
    def _as_flags(cls, flags: Any) -> Any:
        if not isinstance(flags, dict):
            return flags
        flags = {str(key).lstrip("-").replace("-", "_"): value for key, value in flags.items()}
        if isinstance(flags.get("off"), str):
            flags["off"] = [flags["off"]]
        return flags

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        if unused := self.options.model_fields_set - (_DESIGNING if self.designs_anything else _RUNNING):
            raise ValueError(f"options: {self.run} has no {', '.join(sorted(unused))}")
        if not self.count:
            raise ValueError("give scenarios, a sweep or a sample")
        if self.count > caps.SCENARIOS:
            raise ValueError(f"{self.count:,} scenarios are more than the limit of {caps.SCENARIOS:,}")
        return self

    @property
    def designs_anything(self) -> bool:
        return self.run in ("optimize", "layout")

    @property
    def count(self) -> int:
        swept = math.prod(steps.steps or len(steps.values) for steps in self.sweep.values()) if self.sweep else 0
        return len(self.scenarios) + swept + (self.sample.count if self.sample else 0)


@dataclass(frozen=True)
class Block:
    """Scenarios that override the same paths. Each path has a value for every scenario, and whether those are factors."""

    kind: str
    ids: Sequence[str]
    paths: Mapping[str, tuple[Sequence[Any], bool]]

    def overrides(self, k: int) -> dict[str, Any]:
        plain = {
            path: values[k].item() if isinstance(values[k], np.generic) else values[k]
            for path, (values, _) in self.paths.items()
        }
        return {path: Scale(plain[path]) if scaled else plain[path] for path, (_, scaled) in self.paths.items()}

    def pieces(self, size: int) -> Iterator["Block"]:
        for at in range(0, len(self.ids), size):
            yield Block(
                self.kind,
                self.ids[at : at + size],
                {path: (values[at : at + size], scaled) for path, (values, scaled) in self.paths.items()},
            )


def _named(name: str, overrides: Mapping[str, Any]) -> Block:
    changes = {path: change_of(value) for path, value in overrides.items()}
    return Block(
        "named",
        [name],
        {path: ([c.factor], True) if isinstance(c, Scale) else ([c], False) for path, c in changes.items()},
    )


def _swept(sweep: Mapping[str, Steps]) -> Block:
    levels = [
        [change_of({"scale": v}).factor for v in steps.levels()] if steps.scale else steps.levels()
        for steps in sweep.values()
    ]
    picks = np.indices([len(values) for values in levels]).reshape(len(levels), -1).tolist()
    paths = {
        path: ([values[k] for k in row], steps.scale)
        for (path, steps), values, row in zip(sweep.items(), levels, picks)
    }
    return Block("sweep", [f"sweep-{k + 1}" for k in range(len(picks[0]))], paths)


def _sampled(sample: Sample, overrider: Overrider) -> Block:
    paths = {}
    for number, (path, distribution) in enumerate(sample.vary.items()):
        # A path's draws do not change when another is added after it.
        random = np.random.default_rng([sample.seed, number])
        drawn_apart = overrider.expanded(path, distribution.scale) if distribution.each else [path]
        for each in drawn_apart:
            shares = (random.permutation(sample.count) + random.random(sample.count)) / sample.count
            paths[each] = distribution.quantiles(shares), distribution.scale
    return Block("sample", [f"sample-{k + 1}" for k in range(sample.count)], paths)  # type: ignore[arg-type]


def read_study(source: str | os.PathLike[str] | Mapping[str, Any]) -> tuple[Study, Case]:
    path = None if isinstance(source, Mapping) else Path(source)
    try:
        document = read_document(path) if path else dict(source)  # type: ignore[arg-type]
        if isinstance(document, dict) and "case" not in document and {"wells", "pipes"} & set(document):
            raise InputError("is a case, not a study; a study names its case and the command to run")
        if isinstance(document, dict):
            document = {key: value for key, value in document.items() if value is not None}
        study = parse(Study, document)
    except InputError as error:
        raise InputError(error.faults, path) from None
    return study, load(path.parent / study.case if path and isinstance(study.case, str) else study.case)


def _check_paths(study: Study, overrider: Overrider) -> None:
    """Each path must name something in the case, and a number where it is scaled."""
    uses: list[tuple[str, str, Any]] = []
    for name, overrides in study.scenarios.items():
        uses += [(f"scenarios.{name}", path, value) for path, value in (overrides or {}).items()]
    varied: dict[str, Mapping[str, Steps | Distribution]] = {"sweep": study.sweep}
    if study.sample:
        varied["sample"] = study.sample.vary
    for place, paths in varied.items():
        uses += [(place, path, {"scale": 1} if how.scale else 0) for path, how in paths.items()]
    faults = []
    for place, path, value in uses:
        try:
            overrider.check(path, change_of(value))
        except InputError as error:
            faults.append(f"{place}: {error}")
    if faults:
        raise InputError(faults)


def blocks_of(study: Study, overrider: Overrider) -> list[Block]:
    """All the scenarios. Every path is checked here, before any work starts."""
    _check_paths(study, overrider)
    named = [_named(name, overrides or {}) for name, overrides in study.scenarios.items()]
    numbered = []
    if study.sweep:
        numbered.append(_swept(study.sweep))
    if study.sample:
        numbered.append(_sampled(study.sample, overrider))
    taken = set(study.scenarios).intersection(name for block in numbered for name in block.ids)
    if taken:
        raise InputError(f"scenarios: the name '{min(taken)}' is that of a swept or sampled scenario too")
    return named + numbered
