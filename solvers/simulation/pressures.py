"""The pressure along pipes, against the ground and their ratings; and the static pressures."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from wellfield.model.limits import (
    AT_LEAST,
    AT_MOST,
    CREST,
    DIP_PRESSURE,
    RATING,
    RISER_RATING,
    STATIC_DIP_PRESSURE,
    STATIC_PRESSURE,
    STATIC_RATING,
    Limit,
)
from wellfield.model.static_heads import static_heads_of
from wellfield.model.system import CLOSED, Variants
from wellfield.networks.schema.fields import Curve
from wellfield.solvers.simulation.margins import Margins
from wellfield.solvers.simulation.operation import by_size
from wellfield.solvers.simulation.period import Period


def bounds_of(variants: Variants, table: str, key: str) -> np.ndarray:
    """Each element's value for the key that sets a limit: its own, else the case's, else NaN.

    The `nodes` are the wellheads and junctions. That of a well with separate pumps is under water, and has only its own.
    """
    system, general = variants.system, variants.system.general_limit(key)
    if table == "nodes":
        in_wells = bounds_of(variants, "wells", key)
        if system.has_field("wells", key) and any(system.field_of("wells", "pumped_by")):
            is_under_water = np.c_[[bool(well.pumped_by) for well in system.case.wells]]
            in_wells = np.where(is_under_water, variants("wells", key), in_wells)
        return variants.stacked(in_wells, bounds_of(variants, "junctions", key))
    if system.has_field(table, key):
        return variants(table, key, general)
    return np.full((len(system.rows(table)), 1), np.nan if general is None else general)


def pressure_bounds(period: Period, key: str) -> np.ndarray:
    return bounds_of(period.variants, "nodes", key)


def _low_points(period: Period, k: int, profiles: dict[str, Curve]) -> Curve:
    """Those of a profile, and the pipe's two ends."""
    geometry, pipe = period.system.geometry, period.system.links[k]
    start, end = (geometry.ground[name] - geometry.burial_depth(pipe) for name in (pipe.source, pipe.target))
    return (*profiles.get(pipe.id, ()), (0.0, start), (geometry.lengths[pipe.id], end))


def _checked_points(period: Period, k: int, side: int, is_bent: bool) -> np.ndarray:
    """Columns of the distance and level of the points of pipe k that may be worst. A bent grade line needs them all."""
    system, key = period.system, ("checked points", k, side, is_bent)
    if key not in system.cache:
        extremes = system.geometry.crests if side == AT_LEAST else system.geometry.dips
        profiles = system.geometry.levels if is_bent else extremes
        points = profiles[system.links[k].id] if side == AT_LEAST else _low_points(period, k, profiles)
        system.cache[key] = np.array(points).T[..., None]
    return system.cache[key]


def _pressures(period: Period, k: int, side: int) -> tuple[np.ndarray, np.ndarray]:
    """The pressure at each point of pipe k where it may be least (`side` AT_LEAST) or greatest, and their distances."""
    geometry, pipe, bends = period.system.geometry, period.system.links[k], period.laws.bends(k)
    along, level = _checked_points(period, k, side, bool(bends))
    if bends:
        at = np.array([np.where(period.flow[k] >= 0, bend, 1 - bend) for bend in bends]) * geometry.lengths[pipe.id]
        along = Variants.stacked(along, at)
        level = Variants.stacked(level, np.interp(at, *np.transpose(geometry.whole_line(pipe))))
    head, is_closed = period.grade_line(k, along), period.status[k] == CLOSED
    if side == AT_MOST and is_closed.any():  # Wherever its valve stands, it holds the higher of the two heads.
        ends = [period.system.start_node[k], period.system.end_node[k]]
        head = np.where(is_closed, np.fmax(*(period.pressure[ends] + period.laws.ground[ends])), head)
    return head - level, along


def _extremes(period: Period, rows: Sequence[int], side: int) -> tuple[np.ndarray, np.ndarray]:
    """The least or greatest pressure in each of some pipes, and its distance from the pipe's start."""
    columns = np.arange(period.flow.shape[1])
    pressure, along = np.empty((2, len(rows), len(columns)))
    for row, k in enumerate(rows):
        pressures, places = _pressures(period, k, side)
        worst = (side * pressures).argmin(axis=0)
        pressure[row], along[row] = pressures[worst, columns], places[worst, columns if places.shape[1] > 1 else 0]
    return pressure, along


def crest_margins(period: Period) -> Margins:
    """For each pipe over known ground, its least pressure."""
    system, pipes = period.system, period.system.case.pipes
    rows = [k for k, pipe in enumerate(pipes) if pipe.id in system.geometry.crests] if system.geometry.crests else []
    pressure, along = _extremes(period, rows, AT_LEAST)
    pressure = np.where(period.laws.enabled[rows] & period.fed[system.start_node[rows]], pressure, np.nan)
    if system.day.stops_pumps:
        pressure = np.where(
            period.stands_still[system.start_node[rows]] | period.stands_still[system.end_node[rows]], np.nan, pressure
        )
    return Margins(CREST, [pipes[k] for k in rows], pressure, along=along)


def least_pressure_slack(period: Period, nodes: Sequence[int]) -> np.ndarray:
    """The least pressure to spare at some nodes, or over a crest of a pipe that starts at one of them."""
    system, free = period.system, period.system.free_nodes
    slack = np.full(period.head.shape, np.inf)
    slack[:free] = np.fmin(period.pressure[:free] - pressure_bounds(period, "min_pressure"), np.inf)
    crests = crest_margins(period)
    np.minimum.at(
        slack, np.array([system.node_index[pipe.source] for pipe in crests.elements], dtype=int), crests.slack
    )
    return slack[nodes].min(axis=0)


def ratings_of(variants: Variants, table: str, advised: bool = False) -> np.ndarray:
    """Of the `pipes` or `risers`; NaN where there is none. The `advised` ones are those that only warn."""
    if (table, "diameter") in variants.changes or (table, "max_pressure") in variants.changes:
        return _looked_up_ratings(variants, table, advised)
    cache, key = variants.system.cache, ("ratings", table, advised)
    if key not in cache:
        cache[key] = _looked_up_ratings(variants, table, advised)
    return cache[key]


def _looked_up_ratings(variants: Variants, table: str, advised: bool) -> np.ndarray:
    def of_sizes(diameter: np.ndarray) -> np.ndarray:
        if advised:
            return by_size(
                variants, table, diameter, lambda each: each.advised_ratings if each.has_advised_ratings else None
            )
        return by_size(variants, table, diameter, lambda each: each.ratings if each.is_rated else None)

    found, own = of_sizes(variants(table, "diameter")), variants(table, "max_pressure")
    pipes = variants.system.case.pipes
    if table == "pipes" and not np.isnan(found).all() and any(pipe.split for pipe in pipes):
        found = np.fmin(found, of_sizes(np.c_[[pipe.split.diameter if pipe.split else np.nan for pipe in pipes]]))
    return np.where(np.isnan(own), found, np.nan if advised else own)


def known_ratings(variants: Variants) -> np.ndarray:
    """Of the pipes, whether they hold or only warn."""
    return np.fmin(*(ratings_of(variants, "pipes", advised) for advised in (False, True)))


def _rated(period: Period, table: str, advisory: bool = True) -> Iterator[tuple[list[int], np.ndarray, bool]]:
    """The rows that have a rating, those ratings, and whether they only warn."""
    kinds = (False, True) if advisory else (False,)
    for advised in kinds:
        ratings = ratings_of(period.variants, table, advised)
        if rows := np.flatnonzero(~np.isnan(ratings).all(axis=1)).tolist():
            yield rows, ratings[rows], advised


def rating_margins(period: Period, advisory: bool = True) -> Iterator[Margins]:
    """For each pipe and riser with a rating, its greatest pressure. A riser is left with its pump's head."""
    system, case = period.system, period.system.case
    for rows, ratings, advised in _rated(period, "pipes", advisory):
        pressure, along = _extremes(period, rows, AT_MOST)
        pressure = np.where(period.fed[system.start_node[rows]] | period.fed[system.end_node[rows]], pressure, np.nan)
        yield Margins(RATING, [case.pipes[k] for k in rows], pressure, ratings, advised, along=along)
    for rows, ratings, advised in _rated(period, "risers", advisory):
        wells = np.array(system.riser_wells)[rows]
        heads = period.pump_head[len(case.stations) + wells]
        yield Margins(RISER_RATING, [case.wells[k] for k in wells], heads, ratings, advised)


def static_heads(period: Period) -> np.ndarray:
    """At each node. NaN where nothing holds water in it."""
    system, laws, static = period.system, period.laws, static_heads_of(period.system)
    sources = {k: laws.static_level[k] for k in static.springs} | dict(
        enumerate(laws.fixed_head[:-1], system.free_nodes)
    )
    for node, reservoir in enumerate(system.case.reservoirs, system.free_nodes):
        if reservoir.tank:
            sources[node] = laws.ground[node] + reservoir.tank.max_level
    return static.heads(sources, lambda k: laws.set_head[k - system.valves.start], period.flow.shape[1])


def static_margins(period: Period) -> Iterator[Margins]:
    """The ratings also hold with the pumps stopped and no demand. A node's `max_pressure` then only warns."""
    system, free = period.system, period.system.free_nodes
    rated, highest = list(_rated(period, "pipes")), pressure_bounds(period, "max_pressure")
    if not rated and np.isnan(highest).all():
        return
    heads = static_heads(period)
    yield Margins(STATIC_PRESSURE, system.nodes[:free], (heads - period.laws.ground)[:free], highest, advisory=True)
    for rows, ratings, advised in rated:
        lowest = np.array([min(_low_points(period, k, system.geometry.dips), key=lambda point: point[1]) for k in rows])
        pressure = np.fmax(heads[system.start_node[rows]], heads[system.end_node[rows]]) - lowest[:, 1:]
        pipes = [system.links[k] for k in rows]
        yield Margins(STATIC_RATING, pipes, pressure, ratings, advised, along=lowest[:, :1])


def _in_dips(period: Period, limit: Limit, heads_along: Callable[[int, np.ndarray], np.ndarray]) -> Margins:
    """For each pipe with a profile, the greatest of the peaks of pressure between its ends; NaN where there is none.

    Where the pressure only rises towards an end, the limit of the node there applies instead.
    """
    system, columns = period.system, np.arange(period.flow.shape[1])
    rows = [k for k, pipe in enumerate(system.case.pipes) if pipe.id in system.geometry.levels]
    greatest, places = np.full((2, len(rows), len(columns)), np.nan)
    for row, k in enumerate(rows):
        along, level = np.transpose(system.geometry.whole_line(system.links[k]))
        if len(along) < 3:
            continue
        pressure = heads_along(k, along) - level[:, None]
        before, here, after = pressure[:-2], pressure[1:-1], pressure[2:]
        peaks = np.where((here > before) & (here >= after), here, -np.inf)
        worst = peaks.argmax(axis=0)
        greatest[row], places[row] = peaks[worst, columns], along[1:-1][worst]
    greatest[np.isinf(greatest)] = np.nan
    bound = np.array([[system.case.limits.max_pressure]], dtype=float)
    return Margins(limit, [system.links[k] for k in rows], greatest, bound, advisory=True, along=places)


def dip_margins(period: Period) -> Iterator[Margins]:
    system, heads = period.system, period.pressure + period.laws.ground

    def heads_along(k: int, along: np.ndarray) -> np.ndarray:
        """Wherever its valve stands, a closed pipe holds the higher of the heads at its ends."""
        higher = np.fmax(heads[system.start_node[k]], heads[system.end_node[k]])
        return np.where((period.status[k] == CLOSED) | np.isnan(higher), higher, period.grade_line(k, along))

    yield _in_dips(period, DIP_PRESSURE, heads_along)


def static_dip_margins(period: Period) -> Margins:
    system, heads = period.system, static_heads(period)

    def heads_along(k: int, along: np.ndarray) -> np.ndarray:
        return np.fmax(heads[system.start_node[k]], heads[system.end_node[k]])

    return _in_dips(period, STATIC_DIP_PRESSURE, heads_along)
