"""The variables of the program that say what pipe to order: its bore and class, its lines and cross-connections."""

from itertools import product
from typing import Any

import numpy as np
from pyomo.core import Binary, NonNegativeIntegers

from wellfield.model.algebra import Value, is_symbolic
from wellfield.model.head_loss import failed_share
from wellfield.model.limits import CASING, Check
from wellfield.model.load_cases import repair_patterns
from wellfield.model.parallel_mains import cross_connections_range, lines_range, must_survive
from wellfield.model.waves import speed_in_size
from wellfield.model.workspace import Choice, Workspace, add_variables
from wellfield.networks.checks.equipment import fits_casing, is_sized
from wellfield.networks.schema.elements import Conduit, Pipe
from wellfield.networks.schema.settings import Size

_NARROWER = 1e-4  # m by which a riser's bore must be less than the casing's, so that it is never equal.

Rows = list[tuple[float, ...]]


def add_lines(workspace: Workspace) -> None:
    """Whole numbers of `lines` and `cross_connections`; `linked` is 1 where there is at least one of the latter."""
    case, model = workspace.case, workspace.model
    mains = {k: pipe for k, pipe in enumerate(case.pipes) if pipe.lines != 1}
    lines = {pipe.id: lines_range(case, pipe) for pipe in mains.values()}
    links = {pipe.id: cross_connections_range(case, pipe) for pipe in mains.values()}
    for pipe in mains.values():
        if not must_survive(case, pipe):  # Only a repair needs more than the fewest.
            fewest = links[pipe.id][0]
            links[pipe.id] = fewest, fewest
    chosen = [
        add_variables(
            model,
            name,
            {key: (a, b, min(b, a + 2)) for key, (a, b) in ranges.items() if a < b},
            domain=NonNegativeIntegers,
        )
        for name, ranges in (("lines", lines), ("cross_connections", links))
    ]
    linked = add_variables(model, "linked", {key: (0, 1, 1) for key in chosen[1] if links[key][0] == 0}, domain=Binary)
    for k, pipe in mains.items():
        workspace.lines[k] = chosen[0].get(pipe.id, lines[pipe.id][0])
        workspace.cross_connections[k] = count = chosen[1].get(pipe.id, links[pipe.id][0])
        workspace.linked[k] = linked.get(pipe.id, min(links[pipe.id][0], 1))
        if pipe.id in linked:
            model.geometry.add(count <= links[pipe.id][1] * workspace.linked[k])
            model.geometry.add(count >= workspace.linked[k])


def second_share(workspace: Workspace, pipe: Pipe) -> Value:
    """The share of a pipe's length that has its second size, whose metres stay as given when an end moves."""
    return pipe.split.length / workspace.length[pipe.id] if pipe.split and pipe.split.length else 0.0


def flows_forward(workspace: Workspace, k: int) -> bool:
    """Whether a pipe's start is its upstream end, at the peak of the first guess."""
    return workspace.first_guess.flow[workspace.system.peak][k] >= 0


def _joint_levels(workspace: Workspace, k: int, pipe: Pipe, counts: range) -> np.ndarray:
    """For each number of cross-connections, the pipe's level after its first section, and before its last."""
    geometry = workspace.system.geometry
    shares = failed_share(repair_patterns(workspace.case, k)[0].sections, np.array(counts, dtype=float))
    from_start = np.column_stack([shares, 1 - shares][:: 1 if flows_forward(workspace, k) else -1])
    return np.interp(from_start * geometry.lengths[pipe.id], *np.transpose(geometry.whole_line(pipe)))


def _cross_connection_choice(workspace: Workspace, k: int, pipe: Pipe) -> tuple[list[Value], Rows]:
    """The grade line of a repair bends where the section ends, so the level there goes with their number.

    Until that is chosen, each level is the one that asks least.
    """
    links = workspace.cross_connections[k]
    counts = range(int(links.lb), int(links.ub) + 1) if is_symbolic(links) else range(links, links + 1)
    levels = _joint_levels(workspace, k, pipe, counts)
    first, last = float(levels[:, 0].min()), float(levels[:, 1].max())
    if not is_symbolic(links):
        workspace.first_joint[k], workspace.last_joint[k] = first, last
        return [], [()]
    joints = add_variables(workspace.model, f"joint_levels_{k}", {0: (first, first, first), 1: (last, last, last)})
    workspace.first_joint[k], workspace.last_joint[k] = joints.values()
    pairs, linked = zip(counts, levels.tolist()), workspace.linked[k]
    if is_symbolic(linked):
        return [links, linked, *joints.values()], [(count, min(count, 1), *both) for count, both in pairs]
    return [links, *joints.values()], [(count, *both) for count, both in pairs]


def _size_rows(workspace: Workspace, k: int, conduit: Conduit) -> tuple[list[Size], Rows]:
    """The sizes of link k's conduit, and the bore, premium and, where it has one, rating of each."""
    cache, casing = workspace.system.cache, workspace.system.links[k].__dict__.get("casing")
    key = "options", conduit.material, conduit.diameter, conduit.max_pressure, casing
    if key not in cache:
        prices = workspace.system.prices[conduit.material or ""]
        sizes = [size for size in prices.sizes_for(conduit) if fits_casing(size, casing)]
        rows = [
            (size.diameter, prices.of_size(size) - prices.by_law(size.diameter), size.max_pressure) for size in sizes
        ]
        cache[key] = sizes, rows if prices.is_rated else [row[:2] for row in rows]
    return cache[key]


def _wave_factors(workspace: Workspace, k: int, sizes: list[Size]) -> list[float]:
    """The factor that each size's wave speed brings into the program's linearised limits, if it has any."""
    pipe = workspace.system.links[k]
    if not workspace.linearisation or k not in workspace.linearisation.pipes or pipe.wave_speed:
        return []
    speeds = [speed_in_size(workspace.case.materials[pipe.material], size) for size in sizes]
    return [workspace.linearisation.pipes[k].wave_factor(speed) if speed else 1.0 for speed in speeds]


def _add_choice(workspace: Workspace, key: tuple[str, str], k: int, conduit: Conduit, premium: Value) -> None:
    """A conduit's catalogue sizes and whole numbers make one choice, because its loss depends on them jointly."""
    variables, parts, sizes = [], [], list[Size]()
    if premium is not None:
        sizes, rows = _size_rows(workspace, k, conduit)
        variables += [workspace.diameter[k], premium, workspace.rating.get(k)][: len(rows[0])]
        if factors := _wave_factors(workspace, k, sizes):
            workspace.wave_factor[k] = add_variables(workspace.model, f"wave_factor_{k}", {0: (1.0, 1.0, 1.0)})[0]
            variables.append(workspace.wave_factor[k])
            rows = [(*row, factor) for row, factor in zip(rows, factors)]
        parts.append(rows)
    lines = workspace.lines.get(k, 1)
    if is_symbolic(lines):
        variables.append(lines)
        parts.append([(count,) for count in range(int(lines.lb), int(lines.ub) + 1)])
    if isinstance(conduit, Pipe) and must_survive(workspace.case, conduit):
        links, rows = _cross_connection_choice(workspace, k, conduit)
        variables += links
        parts.append(rows)
    if variables:
        options = parts[0] if len(parts) == 1 else [sum(row, ()) for row in product(*parts)]
        workspace.choices.append(Choice(key, variables, options, sizes))


def _size_variables(
    workspace: Workspace, prefix: str, conduits: dict[int, tuple[Conduit, float]], catalogue: bool
) -> tuple[Any, Any, Any]:
    """The `diameter`, `premium` and `rating` of the conduits that are to be sized, by their links' ids."""
    system, model = workspace.system, workspace.model
    bores, premiums, ratings = {}, {}, {}
    for k, (conduit, guess) in conduits.items():
        if not is_sized(conduit):
            continue
        name, prices = system.links[k].id, system.prices[conduit.material or ""]
        bores[name] = (*prices.bounds_for(conduit), guess)
        if catalogue and prices.material.sizes:
            premiums[name] = 0.0, 0.0, 0.0
        if prices.is_rated:
            highest = max(size.max_pressure or 0.0 for size in _size_rows(workspace, k, conduit)[0])
            ratings[name] = highest, highest, highest
    return (
        add_variables(model, prefix + "diameter", bores),
        add_variables(model, prefix + "premium", premiums),
        add_variables(model, prefix + "rating", ratings),
    )


def _add_conduits(
    workspace: Workspace, table: str, conduits: dict[int, tuple[Conduit, float]], catalogue: bool
) -> None:
    """`conduits` holds each one with its first guess, by the number of its link."""
    system, prefix = workspace.system, "riser_" if table == "risers" else ""
    diameters, premiums, ratings = _size_variables(workspace, prefix, conduits, catalogue)
    for k, (conduit, _) in conduits.items():
        name = system.links[k].id
        workspace.diameter[k] = diameters.get(name, conduit.diameter)
        rating = ratings[name] if name in ratings else system.rating(conduit)
        if rating is not None:
            workspace.rating[k] = rating
        if name in diameters:
            by_law = system.prices[conduit.material or ""].by_law(diameters[name])
            workspace.unit_cost[k] = by_law + premiums[name] if name in premiums else by_law
        if name in premiums or k in workspace.lines:
            _add_choice(workspace, (table, name), k, conduit, premiums.get(name))


def add_diameters(workspace: Workspace, catalogue: bool) -> None:
    """`diameter` and `riser_diameter`, each with a `premium` and, if its sizes have them, a `rating`.

    The premium turns the cost law into a size's price. Until a size is chosen it is zero, and the rating is the highest.
    """
    system, guess = workspace.system, workspace.first_guess
    _add_conduits(workspace, "pipes", dict(enumerate(zip(workspace.case.pipes, guess.diameter))), catalogue)
    risers = {
        system.wells.start + k: (riser, guess.riser_diameter[k])
        for k, riser in zip(system.riser_wells, system.rows("risers"))
    }
    _add_conduits(workspace, "risers", risers, catalogue)
    for k in risers:
        if system.links[k].casing and is_symbolic(bore := workspace.diameter[k]):
            fits = Check(bore, system.links[k].casing - _NARROWER, scale=CASING.factor)
            workspace.require(CASING, system.links[k], fits)
