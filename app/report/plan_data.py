"""What a plan is drawn from."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wellfield.model.system import System
from wellfield.networks.case import Case, kind_of
from wellfield.networks.display import Display
from wellfield.networks.schema.fields import span
from wellfield.networks.units import HOUR
from wellfield.own_units import display_of
from wellfield.solvers.results.bill import size_names
from wellfield.solvers.results.result import Result


class PlanData(NamedTuple):
    """What a plan shows: a system with the tables of its result, or with those that its case alone can fill."""

    system: System
    pipes: pd.DataFrame
    nodes: pd.DataFrame
    failures: pd.DataFrame | None
    display: Display

    @classmethod
    def of_result(cls, result: Result, system: System) -> "PlanData":
        return cls(
            system, result.tables["pipes"], result.tables["nodes"], result.tables.get("failures"), display_of(result)
        )

    @classmethod
    def of_case(cls, case: Case) -> "PlanData":
        system = System(case)
        bores = [pipe.diameter if isinstance(pipe.diameter, float) else np.nan for pipe in case.pipes]
        pipes = {"diameter_mm": 1000 * np.array(bores), "size": size_names(system, case.pipes, bores)}
        pipes |= {
            "material": [pipe.material for pipe in case.pipes],
            "length_m": system.column("pipes", "length")[:, 0],
        }
        pipes["lines"] = [int(span(pipe.lines)[0]) for pipe in case.pipes]
        nodes = {
            "kind": list(map(kind_of, system.nodes)),
            "demand_m3h": [getattr(node, "demand", 0) * HOUR for node in system.nodes],
        }
        tables = pd.DataFrame(pipes, [pipe.id for pipe in case.pipes]), pd.DataFrame(nodes, list(system.node_index))
        return cls(system, *tables, None, Display.of(case.units))
