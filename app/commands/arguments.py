"""What the commands share: reading their arguments, and noting their input in the result."""

import gc
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from wellfield.networks.case import Case
from wellfield.networks.epanet.text import read_inp
from wellfield.networks.errors import InputError
from wellfield.networks.files.named_files import checksums, noting_files
from wellfield.networks.files.text import Decoded
from wellfield.networks.loading import Source, load
from wellfield.networks.schema.fields import Quantity
from wellfield.networks.schema.settings import Units
from wellfield.solvers.results import commands as results
from wellfield.solvers.results.result import Result

Progress = Callable[[str], None] | None


def number_of(name: str, value: Any, quantity: Quantity, case: Case | None = None) -> Any:
    try:
        return quantity.read(value, (case.units if case else Units()).by_kind())
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


@contextmanager
def loaded_case(source: Source, year: float | None = None, off: Iterable[str] = ()) -> Iterator[Case]:
    """The case for a job, whose errors name the file."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    with noting_files():
        case, thresholds = load(source), gc.get_threshold()
        try:
            # A large model is a million objects, and searching them for garbage doubles the time.
            gc.set_threshold(2_000_000)
            if year is not None:
                case = case.model_copy(update={"year": number_of("year", year, Quantity(least=0, most=500), case)})
            yield results.switched_off(case, ids_of(off))
        except InputError as error:
            raise InputError(error.faults, error.source or path) from None
        finally:
            gc.set_threshold(*thresholds)


def ids_of(given: Iterable[str]) -> list[str]:
    """A single id may be given without a list."""
    return [given] if isinstance(given, str) else list(map(str, given))


def is_epanet(source: Source) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".inp"


@contextmanager
def epanet_file(source: Any, **options: Any) -> Iterator[Decoded]:
    """The text of a file that EPANET itself is to run, whose errors name it. None of the `options` may be given."""
    try:
        if given := [name for name, value in options.items() if value is not None]:
            raise InputError(f"{given[0]} is for a case; EPANET runs this file as it stands")
        yield read_inp(Path(source))
    except InputError as error:
        raise InputError(error.faults, error.source or Path(source)) from None


def with_input(source: object, result: Result) -> Result:
    """Remember the input file, so that saving never replaces it, and the report can name it."""
    if not isinstance(source, str | os.PathLike):
        return result
    known = {"input": Path(source).absolute(), "checksums": checksums(Path(source))}
    return replace(result, _context={**result._context, **known})
