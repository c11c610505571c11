"""The same jobs done with other tools."""

import time
from pathlib import Path

import epanet
import numpy as np

from wellfield import Case
from wellfield.networks.epanet.toolkit import Toolkit, opened


def casadi_collector(case: Case) -> float:
    """The least annual cost of `fields.collector`, by hand in vectorised CasADi with its own IPOPT.

    As in our program for a tree, the flows are worked out first, and the variables are the diameters and the heads.
    """
    import casadi
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    n, index = len(case.wells), {well.id: k for k, well in enumerate(case.wells)}
    rate, eta, ground, depth, capacity = (
        np.array([getattr(w, key) for w in case.wells])
        for key in ("flow", "efficiency", "elevation", "static_depth", "specific_capacity")
    )
    length, below = (
        np.array([pipe.length for pipe in case.pipes]),
        np.array([index.get(pipe.target, -1) for pipe in case.pipes]),
    )
    inner = np.flatnonzero(below >= 0)
    drop = sparse.csc_matrix(
        sparse.eye(n) - sparse.csc_matrix((np.ones(len(inner)), (inner, below[inner])), shape=(n, n))
    )
    known = spsolve(sparse.csc_matrix(drop.T), rate)
    d, head = casadi.MX.sym("d", n), casadi.MX.sym("head", n)
    rows = casadi.DM(drop) @ head - 112 * (below < 0) - casadi.DM(0.001735 * length * known**2) / d**5.3
    pipes = 0.08 * casadi.dot(casadi.DM(length), 40 + 1400 * d**1.6)
    energy = 1350 * 9.80665 * casadi.dot(casadi.DM(rate / eta), head - ground + depth + rate / capacity)
    options = {"ipopt.print_level": 0, "ipopt.sb": "yes", "print_time": False}
    solver = casadi.nlpsol("design", "ipopt", {"x": casadi.vertcat(d, head), "f": pipes + energy, "g": rows}, options)
    start, lower = np.append(np.sqrt(known / 0.785), np.full(n, 120.0)), np.append(np.full(n, 0.01), ground)
    return float(solver(x0=start, lbx=lower, lbg=0, ubg=0)["f"])


class EpanetEvaluator:
    """A benchmark's own `.inp`, with other diameters: by how much it breaks the case's limits."""

    def __init__(self, toolkit: Toolkit, case: Case) -> None:
        self.toolkit, self.case = toolkit, case
        nodes, links = ({name: k for k, name in enumerate(toolkit.ids(kind))} for kind in ("node", "link"))
        self.nodes, self.links = [nodes[node.id] for node in case.junctions], [links[pipe.id] for pipe in case.pipes]
        ground = np.array([node.elevation for node in case.junctions])
        self.least = ground + case.limits.min_pressure
        self.most = ground + [node.max_pressure or np.inf for node in case.junctions]
        self.bores = np.zeros(len(self.links))
        toolkit.call("openH")

    def violations(self, millimetres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of pressure in m at each junction, and of velocity in m/s in each pipe."""
        toolkit = self.toolkit
        for k in np.flatnonzero(millimetres != self.bores).tolist():
            toolkit.attempt("setlinkvalue", self.links[k] + 1, toolkit.code.DIAMETER, float(millimetres[k]))
        self.bores = millimetres
        toolkit.attempt("initH", toolkit.code.INITFLOW)
        toolkit.attempt("runH")
        head, velocity = (
            np.array(toolkit.values("node", "HEAD"))[self.nodes],
            np.array(toolkit.values("link", "VELOCITY"))[self.links],
        )
        return np.maximum(np.maximum(self.least - head, head - self.most), 0), np.maximum(
            velocity - (self.case.limits.max_velocity or np.inf), 0
        )


def genetic_algorithm(case: Case, inp: Path, seconds: float, population: int, spread: float) -> tuple[float, int]:
    """The cheapest feasible design that pymoo's GA finds over the EPANET toolkit, and how many it simulated."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.operators.repair.rounding import RoundingRepair
    from pymoo.operators.sampling.rnd import IntegerRandomSampling
    from pymoo.optimize import minimize

    sizes = next(iter(case.materials.values())).sizes
    bores, prices = np.array([(size.diameter * 1000, size.cost) for size in sizes]).T
    lengths = np.array([pipe.length for pipe in case.pipes])
    with opened(inp.read_text()) as toolkit:
        evaluator = EpanetEvaluator(toolkit, case)

        class Sizing(Problem):
            def _evaluate(self, picks, out, *args, **kwargs):
                picks = picks.astype(int)
                out["F"] = prices[picks] @ lengths
                out["G"] = np.array([sum(part.sum() for part in evaluator.violations(bores[row])) for row in picks])

        whole = {"vtype": float, "repair": RoundingRepair()}
        algorithm = GA(
            population,
            IntegerRandomSampling(),
            crossover=SBX(eta=spread, **whole),
            mutation=PM(prob=1.0, eta=spread, **whole),
        )
        problem = Sizing(n_var=len(lengths), n_obj=1, n_ieq_constr=1, xl=0, xu=len(sizes) - 1, vtype=int)
        found = minimize(problem, algorithm, ("time", time.strftime("%H:%M:%S", time.gmtime(seconds))), seed=1)
    return np.inf if found.F is None else float(found.F[0]), found.algorithm.evaluator.n_eval


def toolkit_loop(text: str, wells: list[str], depths: np.ndarray) -> np.ndarray:
    """The wells' total flow for each row of changes in their static depths, with EPANET kept in memory."""
    totals = []
    with opened(text) as toolkit:
        sources = [toolkit.ids("node").index(f"{name}~aquifer") + 1 for name in wells]
        pumps = [toolkit.ids("link").index(f"{name}~pump") for name in wells]
        levels = np.array([toolkit.call("getnodevalue", node, 0) for node in sources])

        project = toolkit._project
        toolkit.call("openH")
        for row in (levels - depths).tolist():
            for node, level in zip(sources, row):
                epanet.EN_setnodevalue(project, node, 0, level)
            epanet.EN_initH(project, 0)
            epanet.EN_runH(project)
            flows, _heads = epanet.EN_getlinkvalues(project, 8)[1], epanet.EN_getnodevalues(project, 10)[1]
            totals.append(sum(flows[k] for k in pumps))
    return np.array(totals)


def wntr_loop(inp: Path, wells: list[str], depths: np.ndarray) -> np.ndarray:
    """The same, through WNTR's EPANET simulator."""
    import wntr

    model, totals = wntr.network.WaterNetworkModel(str(inp)), []
    sources = [model.get_node(f"{name}~aquifer") for name in wells]
    levels = np.array([source.base_head for source in sources])
    for row in (levels - depths).tolist():
        for source, level in zip(sources, row):
            source.base_head = level
        flows = wntr.sim.EpanetSimulator(model).run_sim(file_prefix=str(inp.with_name("wntr"))).link["flowrate"]
        totals.append(3600 * flows[[f"{name}~pump" for name in wells]].iloc[0].sum())
    return np.array(totals)
