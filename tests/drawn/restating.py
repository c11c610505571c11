"""The same case in other units, or with its rows in another order. The factors owe nothing to the product's."""

from random import Random

FOOT, GPM = 0.3048, 3.785411784e-3 * 60
POUND = 0.45359237
# For each system: what the case says under `units`, and the size of each unit in m³/h, m, mm and the other defaults.
UNITS = {
    "metric": (None, {}),
    "US": (
        "US",
        {"flow": GPM, "diameter": 25.4, "length": FOOT, "head": FOOT, "velocity": FOOT, "unit_cost": 1 / FOOT}
        | {"specific_capacity": GPM / FOOT, "transmissivity": FOOT**2, "area": FOOT**2}
        | {"modulus": POUND * 9.80665 / 0.0254**2 / 1e9, "inertia": POUND * FOOT**2},
    ),
    "litres": ({"flow": "L/s"}, {"flow": 3.6, "specific_capacity": 3.6}),
    "odd": (
        {"flow": "m3/d", "diameter": "cm", "length": "km", "head": "ft", "velocity": "ft/s", "unit_cost": "per km"}
        | {"specific_capacity": "L/s/m", "transmissivity": "m2/s"},
        {"flow": 1 / 24, "diameter": 10, "length": 1000, "head": FOOT, "velocity": FOOT, "unit_cost": 1e-3}
        | {"specific_capacity": 3.6, "transmissivity": 86_400},
    ),
}
_KEYS = {
    "flow": "flow flow_range demand inflow best_flow",
    "diameter": "diameter outer_diameter wall casing",
    "length": "x y length position radius radius_of_influence min_spacing snap access "
    "area holes line forbidden through via excluded",
    "head": "elevation level min_level max_level start stop static_depth loss head pressure min_pressure max_pressure "
    "min_drawdown max_drawdown submergence screen_depth total_depth burial_depth saturated_thickness",
    "velocity": "min_velocity max_velocity wave_speed",
    "unit_cost": "unit_cost",
    "area": "surface",
} | {kind: kind for kind in ("specific_capacity", "transmissivity", "modulus", "inertia")}
_KINDS = {key: kind for kind, keys in _KEYS.items() for key in keys.split()}
_COLUMNS = {
    "drawdown_curve": ("flow", "head"),
    "curve": ("flow", "head"),
    "head": ("flow", "head"),
    "profile": ("length", "head"),
    "site_cost": ("length", None),
    "terrain": ("length", "length", "head"),
}


def _divided(value, size):
    if value is None:
        return None
    if isinstance(value, dict):
        return value if "scale" in value else {end: _divided(number, size) for end, number in value.items()}
    return [_divided(item, size) for item in value] if isinstance(value, list) else value / size


def _restated(value, path, sizes):
    key = path[-1].rpartition(".")[2]
    is_table = isinstance(value, list) and value and isinstance(value[0], list)
    columns = _COLUMNS | {"efficiency": ("flow" if "pumps" in path else "head", None)}
    if is_table and key in columns:
        return [[number / sizes.get(kind, 1) for number, kind in zip(row, columns[key])] for row in value]
    if key == "terrain" or (key == "head" and "pumps" in path):  # A grid is in metres, and coefficients are in SI.
        return value
    kind = "unit_cost" if key == "cost" and "sizes" in path else _KINDS.get(key)
    if kind in sizes:
        return _divided(value, sizes[kind])
    if isinstance(value, dict):
        return {name: _restated(item, (*path, name), sizes) for name, item in value.items()}
    return [_restated(item, path, sizes) for item in value] if isinstance(value, list) else value


def in_units(case, name):
    said, sizes = UNITS[name]
    return _restated(case, ("",), sizes) | ({"units": said} if said else {})


def with_pipes_turned(case, seed):
    """Some pipes are reversed. Not those whose direction matters: for a check valve, fittings, or flow between reservoirs."""
    random = Random(seed)

    def turned(pipe):
        if (
            "check_valve" in pipe
            or "minor_loss" in pipe
            or ("profile" in pipe and "length" not in pipe)
            or random.random() < 0.5
        ):
            return pipe
        back = {"from": pipe["to"], "to": pipe["from"]}
        if "profile" in pipe:
            back["profile"] = [[pipe["length"] - along, level] for along, level in reversed(pipe["profile"])]
        return pipe | back | ({"via": pipe["via"][::-1]} if "via" in pipe else {})

    return case | {"pipes": [turned(pipe) for pipe in case.get("pipes", ())]} if len(case["reservoirs"]) == 1 else case


def shuffled(case, seed):
    """Every list whose order means nothing. That of a list of pumps does: an existing well has the first."""
    random = Random(seed)

    def mixed(value, key=None):
        if isinstance(value, dict):
            items = random.sample(list(value.items()), len(value))
            return dict(items) if key == "conditions" else {name: mixed(item, name) for name, item in items}
        is_rows = isinstance(value, list) and (key == "terrain" or all(isinstance(row, dict) for row in value))
        return [mixed(row) for row in random.sample(value, len(value))] if is_rows else value

    return mixed(case)
