"""What things cost, to build and per year."""

from collections.abc import Mapping
from functools import cached_property, lru_cache

import numpy as np

from wellfield.model.algebra import Value, is_nothing, is_symbolic, where
from wellfield.networks.elements import Conduit
from wellfield.networks.fields import span
from wellfield.networks.settings import CostLaw, Economics, Material, Size

HOURS_IN_A_YEAR = 8760.0
DIAMETER_BOUNDS = (0.01, 20.0)  # For a material with no catalogue.
SAME_SIZE = 1e-9


@lru_cache(maxsize=32)
def _fitted(sizes: tuple[tuple[float, float], ...]) -> CostLaw:
    """The least-squares fit, in relative terms, to a catalogue's diameters and prices."""
    if len(sizes) < 2:
        return CostLaw(a=sizes[0][1] if sizes else 0.0, b=0.0, exponent=1.0)
    d, cost = np.array(sizes).T
    fits = []
    for exponent in np.arange(0.5, 4.001, 0.005) if len(d) > 2 else [1.5]:
        columns = np.column_stack([1 / cost, d**exponent / cost])
        for used in ([0, 1], [1], [0]):
            factors = np.zeros(2)
            factors[used] = np.linalg.lstsq(columns[:, used], np.ones(len(d)))[0]
            if (factors >= 0).all():
                fits.append((float(np.sum((columns @ factors - 1) ** 2)), *factors.tolist(), float(exponent)))
                break
    _, a, b, exponent = min(fits)
    return CostLaw(a=a, b=b, exponent=exponent)


class PipePrices:
    """The prices of one material: its catalogue, and a smooth law between and beyond the sizes."""

    def __init__(self, material: Material) -> None:
        self.material = material
        self.priced = material.cost is not None or any(size.cost is not None for size in material.sizes)

    @cached_property
    def law(self) -> CostLaw:
        return self.material.cost or _fitted(
            tuple((size.diameter, size.cost) for size in self.material.sizes if size.cost)
        )

    def by_law(self, diameter: Value) -> Value:
        """a + b·d^exponent per metre."""
        law = self.law
        return law.a + law.b * diameter**law.exponent if law.b else law.a

    def of_size(self, size: Size) -> float:
        return self.by_law(size.diameter) if size.cost is None else size.cost

    def size_at(self, diameter: float) -> Size | None:
        return next((size for size in self.material.sizes if abs(size.diameter - diameter) < SAME_SIZE), None)

    def per_metre(self, diameter: Value) -> Value:
        """The catalogue's price where the diameter is one of its sizes, else the law's."""
        listed = [
            (abs(diameter - size.diameter) < SAME_SIZE, size.cost)
            for size in self.material.sizes
            if size.cost is not None
        ]
        covered = listed and np.all(np.any([matches for matches, _ in listed], axis=0))
        price = 0.0 if covered else self.by_law(diameter)
        for matches, cost in listed:
            price = where(matches, cost, price)
        return price

    def sizes_for(self, conduit: Conduit) -> list[Size]:
        low, high = (0, np.inf) if conduit.diameter is None else span(conduit.diameter)
        return [size for size in self.material.sizes if low - SAME_SIZE <= size.diameter <= high + SAME_SIZE]

    def bounds_for(self, conduit: Conduit) -> tuple[float, float]:
        """The range of a continuous diameter."""
        sizes = self.material.sizes
        if conduit.diameter is None:
            return (sizes[0].diameter, sizes[-1].diameter) if sizes else DIAMETER_BOUNDS
        low, high = span(conduit.diameter)
        if not sizes:
            return low, high
        return min(max(low, sizes[0].diameter), sizes[-1].diameter), max(
            min(high, sizes[-1].diameter), sizes[0].diameter
        )


def capital_charge(economics: Economics) -> float:
    if economics.capital_charge is not None or not economics.lifetime:
        return economics.capital_charge or 0.0
    rate, years = economics.discount_rate, economics.lifetime
    return rate / (1 - (1 + rate) ** -years) if rate else 1 / years


def energy_rate(economics: Economics) -> float:
    """Yearly cost of one kW of mean power."""
    return economics.energy_price * (economics.hours_per_year or HOURS_IN_A_YEAR)


def demand_rate(economics: Economics) -> float:
    """Yearly cost of one kW of rated power."""
    return economics.demand_charge * economics.reserve_factor / economics.power_factor


def pipe_capital(unit_cost: Value, length: Value, lines: Value, trench_factor: Value) -> Value:
    """φ·n·L·unit cost, where the trench factor φ applies to two or more lines."""
    if not (is_symbolic(lines) and trench_factor == 1):
        lines = lines * where(lines >= 1.5, trench_factor, 1.0)
    return lines * length * unit_cost


def pipe_annual(economics: Economics, upkeep: Value, capital: Value) -> Value:
    return (capital_charge(economics) + upkeep) * capital


def annual_cost(
    economics: Economics, pipes: Value, capital: Mapping[str, Value], mean_kw: Value, rated_kw: Value
) -> dict[str, Value]:
    """The parts of the annual cost, from that of the pipes, the other capital by kind, and the pumps' power."""

    def priced(rate: float, amount: Value) -> Value:
        return 0.0 if is_nothing(rate) else rate * amount

    return {
        "pipes": pipes,
        **{kind: priced(capital_charge(economics), amount) for kind, amount in capital.items()},
        "energy": priced(energy_rate(economics), mean_kw),
        "demand_charge": priced(demand_rate(economics), rated_kw),
    }


def stored_volumes(net_inflows: list[Value]) -> list[Value]:
    """The water held at the end of each equal period of a day, in m³. Its range is the regulating volume."""
    mean = sum(net_inflows) / len(net_inflows)
    held, volumes = 0.0, []
    for inflow in net_inflows:
        held = held + (inflow - mean) * (86400 / len(net_inflows))
        volumes.append(held)
    return volumes
