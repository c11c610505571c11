"""The charts of a surge: its envelope along the worst ways through the system, and the heads against time."""

import numpy as np

from wellfield.scenarios.charts.chart import Chart
from wellfield.solvers.results.surge import envelope_of, histories_of
from wellfield.solvers.simulation.pressures import known_ratings
from wellfield.solvers.simulation.surge.state import Surged

_MOST_WAYS, _MOST_HISTORIES, _MOST_LABELS = 3, 6, 12
_FAR_ABOVE = 2.0  # A rating so many times the greatest pressure is left off the chart, which it would only flatten.

Step = tuple[int, int, int]  # From a node, by a link, to a node.


def _way_through(surged: Surged, pipe: int) -> list[Step]:
    """From a pipe up and down the greatest flows, as far as a pump or a reservoir."""
    system, flow = surged.operation.system, surged.reaching(pipe)[0].period.flow[:, 0]

    def step(k: int) -> Step:
        start_node, end_node = int(system.start_node[k]), int(system.end_node[k])
        return (start_node, k, end_node) if flow[k] >= 0 else (end_node, k, start_node)

    way = [step(pipe)]
    for end, place in ((0, 0), (2, -1)):
        while (node := way[place][end]) < system.free_nodes:
            passed = {each for start, _, stop in way for each in (start, stop)}
            onward = [step(k) for k in system.topology.links_at[node] if k < system.valves.stop and flow[k]]
            if not (onward := [each for each in onward if each[2 - end] == node and each[end] not in passed]):
                break
            way.insert(len(way) if end else 0, max(onward, key=lambda each: abs(flow[each[1]])))
    return way


def _ends(way: list[Step]) -> tuple[int, int]:
    return way[0][0], way[-1][2]


def _along(surged: Surged, way: list[Step], through: str) -> Chart:
    """`through` names a pipe, where the ends alone do not tell the way."""
    system = surged.operation.system
    allowed = surged.limits.allowance * known_ratings(surged.operation.variants)[:, 0]
    at, parts, labels = 0.0, [], list[tuple[float, float, str]]()
    for start, k, stop in (each for each in way if each[1] < system.pipes.stop):
        envelope, length = envelope_of(surged, k), system.geometry.lengths[system.links[k].id]
        is_forward, ground = (
            system.start_node[k] == start,
            envelope.level + system.geometry.burial_depth(system.links[k]),
        )
        rating = allowed[k] if allowed[k] < _FAR_ABOVE * envelope.greatest_pressure.max() else np.nan
        along = at + (envelope.along if is_forward else length - envelope.along)
        part = np.column_stack(
            [along, ground, envelope.steady, envelope.highest, envelope.lowest, envelope.level + rating]
        )
        parts.append(part if is_forward else part[::-1])
        labels += [(at, parts[-1][0, 3], system.nodes[start].id)] * (not labels)
        labels.append((at := at + length, parts[-1][-1, 3], system.nodes[stop].id))
    distance, *heights = np.vstack(parts).T
    rating_name = "rating" if surged.limits.allowance == 1 else f"rating × {surged.limits.allowance:g}"
    names = ("ground", "running", "greatest head", "least head", rating_name)
    return Chart(
        f"Surge from {labels[0][2]} to {labels[-1][2]}{through}, {surged.event.when}",
        "Distance, m",
        "Elevation, m",
        {name: (distance, line) for name, line in zip(names, heights) if np.isfinite(line).any()},
        labels=[*labels[: -1 : 1 + len(labels) // _MOST_LABELS], labels[-1]],
        filled="ground",
        dashed=(rating_name,),
    )


def surge_charts(surged: Surged, worst_first: list[str]) -> list[Chart]:
    """`worst_first` holds the ids of the pipes that feel the event."""
    numbers = {pipe.id: k for k, pipe in enumerate(surged.operation.system.case.pipes)}
    ways = dict[str, list[Step]]()
    for pipe in worst_first:
        if len(ways) < _MOST_WAYS and not any(numbers[pipe] == step[1] for way in ways.values() for step in way):
            ways[pipe] = _way_through(surged, numbers[pipe])
    ends = [_ends(way) for way in ways.values()]
    along = [
        _along(surged, way, f" through {pipe}" if ends.count(_ends(way)) > 1 else "") for pipe, way in ways.items()
    ]
    widest = sorted(histories_of(surged).items(), key=lambda item: -np.ptp(item[1][1]))[:_MOST_HISTORIES]
    place = f"at {widest[0][0]}" if len(widest) == 1 else "against time"
    against_time = Chart(f"Head {place}, {surged.event.when}", "Time, s", "Head, m", dict(widest))
    return [*along, against_time] if widest else along
