"""Changes to a case whose effect on its least cost is known: without a limit it is no higher, without an option no lower."""

import copy
from dataclasses import replace

from wellfield.networks.case import changed

_TABLES = ("wells", "junctions", "reservoirs", "stations", "pipes", "control_points")
_LIMITS = (
    "max_pressure", "min_velocity", "max_velocity", "max_gradient", "min_spacing", "max_sizes", "pump_window",
    "max_drawdown", "screen_depth", "total_depth", "casing",
)  # fmt: skip
_GONE = object()


def _with(trial, path, value=_GONE):
    case = part = copy.deepcopy(trial.case)
    for key in path[:-1]:
        part = part[key]
    if value is _GONE:
        del part[path[-1]]
    else:
        part[path[-1]] = value
    return f"{'.'.join(map(str, path))}{'' if value is _GONE else f' = {value}'}", replace(trial, case=case)


def _rows(case):
    return [((table, k), row) for table in _TABLES for k, row in enumerate(case.get(table, ()))]


def without_a_limit(trial):
    """Pairs of words and a trial. An element's own limit stays where one under `limits` would take its place."""
    case = trial.case
    defaults = case.get("limits", {})
    yield from (_with(trial, ("limits", key)) for key in _LIMITS if key in defaults)
    for path, row in _rows(case):
        is_rating = {"max_pressure": path[0] == "pipes"}  # That of a size would take its place.
        own = (key for key in _LIMITS if key in row and key not in defaults and not is_rating.get(key))
        yield from (_with(trial, (*path, key)) for key in own)
        if row.get("min_pressure", 0) > 5:
            yield _with(trial, (*path, "min_pressure"), 5)
        if "excluded" in row.get("route", ()):
            yield _with(trial, (*path, "route", "excluded"))
    yield from (_with(trial, ("conditions", name)) for name in case.get("conditions", ()))
    if "reliability" in case and not any(well.get("standby") for well in case["wells"]):
        yield _with(trial, ("reliability",))
    if "forbidden" in case.get("layout", ()):
        yield _with(trial, ("layout", "forbidden"))
    if "surge" in case:
        yield _with(trial, ("surge",), {"allowance": 3, "min_pressure": -10})


def _fixed_ranges(trial, path, row):
    """What exists is the least of a range of lines or pumps, and the first pump of a list."""
    for key in ("x", "y", "level", "position", "count", "lines", "cross_connections"):
        if isinstance(row.get(key), dict):
            least = row[key].get("min", int(key == "count"))
            is_repaired = key == "lines" and "reliability" in trial.case  # Then a single line is no option.
            yield from () if is_repaired else [_with(trial, (*path, key), least)]
            yield from () if row.get("existing") else [_with(trial, (*path, key), row[key]["max"])]
    if isinstance(row.get("speed"), dict):
        yield _with(trial, (*path, "speed"), 1)
    if isinstance(row.get("flow"), dict):
        yield _with(trial, (*path, "flow", "max"), 0.75 * row["flow"]["max"])
    if isinstance(row.get("pump"), list):
        yield from (_with(trial, (*path, "pump"), name) for name in row["pump"][: 1 if row.get("existing") else None])


def with_one_size_changed(trial, design):
    """Pairs of words and a loaded design that has the next size, up or down, in one of the pipes that were to be sized."""
    given = {pipe["id"] for pipe in trial.case.get("pipes", ()) if "diameter" in pipe}
    sizes = design.materials["new"].sizes
    for pipe in (pipe for pipe in design.pipes if pipe.id not in given and not pipe.split):
        smaller = [size for size in sizes if size.diameter < pipe.diameter]
        larger = [size for size in sizes if size.diameter > pipe.diameter]
        builds = [{"diameter": size.diameter, "max_pressure": size.max_pressure} for size in smaller[-1:] + larger[:1]]
        if trial.flags.get("continuous") or not sizes:
            least, most = (sizes[0].diameter, sizes[-1].diameter) if sizes else (0.05, 1)
            bores = (pipe.diameter * factor for factor in (0.97, 1.03))
            builds = [{"diameter": bore, "unit_cost": None} for bore in bores if least < bore < most]
        yield from (
            (f"{pipe.id} at {build['diameter']:.4f} m", changed(design, pipes={pipe.id: build})) for build in builds
        )


def without_an_option(trial):
    case = trial.case
    for path, row in _rows(case):
        yield from _fixed_ranges(trial, path, row)
        if row.get("candidate"):
            yield _with(trial, (*path, "candidate"))
        if path[0] == "pipes" and row.get("material") == "new" and "diameter" not in row:
            yield _with(trial, (*path, "diameter"), {"min": 140, "max": 260})
    if case.get("pumping_profile") == "decide":
        yield _with(trial, ("pumping_profile",))
    if "round_hills" in case.get("layout", ()):
        yield _with(trial, ("layout", "round_hills"))
    if "split" in trial.flags:
        yield "split", replace(trial, flags=trial.flags | {"split": False})
