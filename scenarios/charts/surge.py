"""The charts of water hammer: its envelope along the worst routes through the system, and the heads against time."""

import numpy as np

from wellfield.scenarios.charts.chart import Chart
from wellfield.scenarios.charts.long_sections import DirectedLink, directed
from wellfield.solvers.results.surge import envelope_of, histories_of
from wellfield.solvers.simulation.pressures import known_ratings
from wellfield.solvers.simulation.surge.water_hammer import WaterHammer

_MOST_ROUTES, _MOST_HISTORIES, _MOST_LABELS = 3, 6, 12
_FAR_ABOVE = 2.0  # A rating so many times the greatest pressure is left off the chart, which it would only flatten.

_ENVELOPE_CAPTION = "Water hammer: the maximum and minimum head that each point reaches during the transient."


def _route_through(hammer: WaterHammer, pipe: int) -> list[DirectedLink]:
    """From a pipe up and down the greatest flows, as far as a pump or a reservoir."""
    system, flow = hammer.operation.system, hammer.reaching(pipe)[0].period.flow[:, 0]
    route = [directed(system, pipe, flow[pipe])]

    def links_beyond(node: int) -> list[DirectedLink]:
        """The flowing pipes and valves between a node and one that is not on the route yet, the greatest flow first."""
        if node >= system.free_nodes:
            return []
        passed = {each for step in route for each in (step.start, step.end)}
        links = [
            directed(system, k, flow[k]) for k in system.topology.links_at[node] if k < system.valves.stop and flow[k]
        ]
        links = [each for each in links if not {each.start, each.end} <= passed]
        return sorted(links, key=lambda each: -abs(flow[each.link]))

    while arriving := [each for each in links_beyond(route[0].start) if each.end == route[0].start]:
        route.insert(0, arriving[0])
    while leaving := [each for each in links_beyond(route[-1].end) if each.start == route[-1].end]:
        route.append(leaving[0])
    return route


def _ends(route: list[DirectedLink]) -> tuple[int, int]:
    return route[0].start, route[-1].end


def _along(hammer: WaterHammer, route: list[DirectedLink], through: str) -> Chart:
    """`through` names a pipe, where the ends alone do not tell the route."""
    system = hammer.operation.system
    allowed = hammer.limits.allowance * known_ratings(hammer.operation.variants)[:, 0]
    at, parts, labels = 0.0, [], list[tuple[float, float, str]]()
    for start, k, stop in (each for each in route if each.link < system.pipes.stop):
        envelope, length = envelope_of(hammer, k), system.geometry.lengths[system.links[k].id]
        is_forward = system.start_node[k] == start
        ground = envelope.level + system.geometry.burial_depth(system.links[k])
        rating = allowed[k] if allowed[k] < _FAR_ABOVE * envelope.greatest_pressure.max() else np.nan
        along = at + (envelope.along if is_forward else length - envelope.along)
        part = np.column_stack(
            [along, ground, envelope.steady, envelope.highest, envelope.lowest, envelope.level + rating]
        )
        parts.append(part if is_forward else part[::-1])
        highest = envelope.highest[:, 0] if is_forward else envelope.highest[::-1, 0]
        if not labels:
            labels.append((at, highest[0], system.nodes[start].id))
        at += length
        labels.append((at, highest[-1], system.nodes[stop].id))
    distance, *heights = np.vstack(parts).T
    rating_name = "rating" if hammer.limits.allowance == 1 else f"rating × {hammer.limits.allowance:g}"
    names = ("ground", "steady state", "maximum head", "minimum head", rating_name)
    return Chart(
        f"Surge from {labels[0][2]} to {labels[-1][2]}{through}, {hammer.load_case.when}",
        "Distance, m",
        "Elevation, m",
        {name: (distance, line) for name, line in zip(names, heights) if np.isfinite(line).any()},
        labels=[*labels[: -1 : 1 + len(labels) // _MOST_LABELS], labels[-1]],
        filled="ground",
        dashed=(rating_name,),
        caption=_ENVELOPE_CAPTION,
    )


def surge_charts(hammer: WaterHammer, worst_first: list[str]) -> list[Chart]:
    """`worst_first` holds the ids of the pipes that the transient reaches."""
    numbers = {pipe.id: k for k, pipe in enumerate(hammer.operation.system.case.pipes)}
    routes = dict[str, list[DirectedLink]]()
    for pipe in worst_first:
        if len(routes) < _MOST_ROUTES and not any(
            numbers[pipe] == step.link for route in routes.values() for step in route
        ):
            routes[pipe] = _route_through(hammer, numbers[pipe])
    ends = [_ends(route) for route in routes.values()]
    along = [
        _along(hammer, route, f" through {pipe}" if ends.count(_ends(route)) > 1 else "")
        for pipe, route in routes.items()
    ]
    widest = sorted(histories_of(hammer).items(), key=lambda item: -np.ptp(item[1][1]))[:_MOST_HISTORIES]
    place = f"at {widest[0][0]}" if len(widest) == 1 else "against time"
    against_time = Chart(f"Head {place}, {hammer.load_case.when}", "Time, s", "Head, m", dict(widest))
    return [*along, against_time] if widest else along
