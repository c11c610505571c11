"""The examples that come with the package."""

from pathlib import Path

from wellfield.networks.errors import InputError, suggest

FOLDER = Path(__file__).parent / "examples"


def _data_of(name: str) -> tuple[str, ...]:
    """The other files whose names start with an example's."""
    return tuple(sorted(file.name for file in FOLDER.glob(f"{name}[-.]*") if file.name != f"{name}.yaml"))


# Name → the command to try on it, and the other files that it needs.
EXAMPLES: dict[str, tuple[str, tuple[str, ...]]] = {
    "village": ("layout", _data_of("village")),
    "us-utility": ("optimize", _data_of("us-utility")),
    "valley": ("layout", _data_of("valley")),
    "to-sign": ("optimize", ()),
    "riverside": ("optimize", ()),
    "power-cut": ("optimize", ()),
    "tracks": ("layout", ()),
    "night-tariff": ("schedule", ()),
    "three-wells": ("optimize", ()),
    "pressure-limit": ("optimize", ()),
    "route": ("optimize", ()),
    "hills": ("optimize", ()),
    "ring": ("optimize", ()),
    "twin-main": ("optimize", ()),
    "branch-angle": ("optimize", ()),
    "pumps": ("optimize", ()),
    "four-wells": ("simulate", ()),
    "six-wells": ("layout", ()),
    "growing-town": ("stages", ()),
    "prices": ("study", ("pressure-limit.yaml",)),
}


def example_path(name: str) -> Path:
    if name not in EXAMPLES:
        raise InputError(
            f"there is no example '{name}'{suggest(name, EXAMPLES) or '; they are ' + ', '.join(EXAMPLES)}"
        )
    return FOLDER / f"{name}.yaml"


def example_files(name: str) -> dict[str, bytes]:
    return {file: (FOLDER / file).read_bytes() for file in (example_path(name).name, *EXAMPLES[name][1])}


def example_summary(name: str) -> str:
    """The first line of its file."""
    return example_path(name).read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
