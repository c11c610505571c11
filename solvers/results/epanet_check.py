"""How far EPANET's own run of an exported file lies from the design's heads and flows."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wellfield.model.system import CLOSED
from wellfield.networks.epanet.toolkit import opened
from wellfield.networks.units import HOUR
from wellfield.solvers.results.epanet_writer import Export
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import NO_FLOW, Period


def _has_a_head(peak: Period) -> np.ndarray:
    """Of each node. Behind closed links, or a check valve that passes nothing, many heads are equally right."""
    system, size = peak.system, peak.system.aquifer_node + 1
    holds_back = peak.laws.one_way[:, 0] & (np.abs(peak.flow[:, 0]) < NO_FLOW)
    joins = (peak.status[:, 0] != CLOSED) & ~holds_back
    graph = sparse.coo_array(
        (np.ones(joins.sum()), (system.start_node[joins], system.end_node[joins])), shape=(size, size)
    )
    part = connected_components(graph, directed=False)[1]
    return peak.fed[:, 0] & np.isin(part[:-1], part[system.free_nodes :])


def difference_from_epanet(operation: Operation, export: Export) -> dict[str, float]:
    """Run the file in EPANET. The largest difference in head, and in flow, the latter also as a share of the largest flow."""
    with opened(export.text) as toolkit:
        toolkit.solve_start()
        heads_m = np.array(toolkit.values("node", "HEAD")) * export.units.length
        flows_m3h = np.array(toolkit.values("link", "FLOW")) * (export.units.flow * HOUR)
        head_at = dict(zip(toolkit.ids("node"), heads_m))
        flow_in = dict(zip(toolkit.ids("link"), flows_m3h))
    peak, system = operation.peak, operation.system
    heads = np.array([head_at[export.nodes[node.id]] for node in system.nodes])
    flows = np.array([sum(flow_in[name] for name in export.carriers[k]) for k in range(len(system.links))])
    head_error = float(np.abs(heads - peak.head[:, 0])[_has_a_head(peak)].max(initial=0))
    flow_error = float(np.abs(flows - peak.flow[:, 0] * HOUR).max(initial=0))
    largest = float(np.abs(peak.flow).max(initial=0)) * HOUR
    return {"head_m": head_error, "flow_m3h": flow_error, "flow_share": flow_error / largest if largest else 0.0}
