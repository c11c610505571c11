"""What things cost, to build and per year."""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache

import numpy as np

from wellfield.model.algebra import Value, is_nothing, is_symbolic, where
from wellfield.model.day import SECONDS, Day
from wellfield.networks.checks.equipment import has_rating
from wellfield.networks.schema.catalogues import ADVISED_RATINGS
from wellfield.networks.schema.elements import Conduit
from wellfield.networks.schema.fields import span
from wellfield.networks.schema.settings import CostLaw, Economics, Material, Size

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
    exponents = np.arange(0.5, 4.001, 0.005) if len(d) > 2 else [1.5]  # Two prices cannot tell the exponent.
    for exponent in exponents:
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
        self.is_rated = any(size.max_pressure for size in material.sizes)
        self.has_advised_ratings = not self.is_rated and any(size.name in ADVISED_RATINGS for size in material.sizes)

    @cached_property
    def law(self) -> CostLaw:
        given, sizes = self.material.cost, self.material.sizes
        if given and not given.per_kg:
            return given
        priced = sizes if given else [size for size in sizes if size.cost]
        return _fitted(tuple((size.diameter, self.of_size(size)) for size in priced))

    def by_law(self, diameter: Value) -> Value:
        """a + b·d^exponent per metre."""
        law = self.law
        return law.a + law.b * diameter**law.exponent if law.b else law.a

    def of_size(self, size: Size) -> float:
        law = self.material.cost
        if size.cost is not None or not (law and law.per_kg):
            return self.by_law(size.diameter) if size.cost is None else size.cost
        return law.a + law.b * size.diameter**law.exponent + law.per_kg * (size.mass or 0.0)

    def size_at(self, diameter: float, rating: float | None = None) -> Size | None:
        """Of sizes that share the bore, the one with this rating, or else the weakest."""
        same_bore = [size for size in self.material.sizes if abs(size.diameter - diameter) < SAME_SIZE]
        return next((size for size in same_bore if has_rating(size, rating)), same_bore[0] if same_bore else None)

    def _looked_up(self, of: Callable[[Size], float | None], diameter: np.ndarray, rating: np.ndarray) -> np.ndarray:
        """A figure of each conduit's size; NaN where it is none of the sizes. An omitted rating is NaN."""
        ratings = np.broadcast_to(np.nan_to_num(rating), diameter.shape)
        # As the two parts of complex numbers, the pairs are quick to tell apart.
        pairs, place = np.unique(diameter + 1j * ratings, return_inverse=True)
        sizes = (self.size_at(pair.real, pair.imag or None) for pair in pairs[self._is_listed(pairs.real)].tolist())
        found = np.full(len(pairs), np.nan)
        found[self._is_listed(pairs.real)] = np.array([size and of(size) for size in sizes], dtype=float)
        return found[place].reshape(diameter.shape)

    def _is_listed(self, diameters: np.ndarray) -> np.ndarray:
        bores = np.array([size.diameter for size in self.material.sizes])
        return (np.abs(diameters[:, None] - bores) < SAME_SIZE).any(axis=1)

    def per_metre(self, diameter: np.ndarray, rating: np.ndarray) -> np.ndarray:
        """The catalogue's price where the diameter is one of its sizes, else the law's."""
        listed = self._looked_up(self.of_size, diameter, rating)
        return np.where(np.isnan(listed), self.by_law(diameter), listed) if np.isnan(listed).any() else listed

    def ratings(self, diameter: np.ndarray, rating: np.ndarray) -> np.ndarray:
        """Those that the sizes themselves have."""
        return self._looked_up(lambda size: size.max_pressure, diameter, rating)

    def advised_ratings(self, diameter: np.ndarray, rating: np.ndarray) -> np.ndarray:
        """Those of the shipped sizes that only warn."""
        return self._looked_up(lambda size: ADVISED_RATINGS.get(size.name or ""), diameter, rating)

    def sizes_for(self, conduit: Conduit) -> list[Size]:
        low, high = (0, np.inf) if conduit.diameter is None else span(conduit.diameter)
        within = (size for size in self.material.sizes if low - SAME_SIZE <= size.diameter <= high + SAME_SIZE)
        return [size for size in within if has_rating(size, conduit.max_pressure)]

    def bounds_for(self, conduit: Conduit) -> tuple[float, float]:
        """The range of a continuous diameter."""
        sizes = self.material.sizes
        if conduit.diameter is None:
            return (sizes[0].diameter, sizes[-1].diameter) if sizes else DIAMETER_BOUNDS
        low, high = span(conduit.diameter)
        if not sizes:
            return low, high
        smallest, largest = sizes[0].diameter, sizes[-1].diameter
        return min(max(low, smallest), largest), max(min(high, largest), smallest)


def capital_charge(economics: Economics) -> float:
    if economics.capital_charge is not None or not economics.lifetime:
        return economics.capital_charge or 0.0
    rate, years = economics.discount_rate, economics.lifetime
    return rate / (1 - (1 + rate) ** -years) if rate else 1 / years


def hours_at_work(economics: Economics) -> float:
    return economics.hours_per_year or HOURS_IN_A_YEAR


def energy_rate(economics: Economics) -> float:
    """For estimates: the yearly cost of one kW drawn all day. A negative price counts as none."""
    prices = [max(price, 0.0) for price in economics.tariff] or [economics.energy_price]
    return sum(prices) / len(prices) * hours_at_work(economics)


def wells_rate(day: Day) -> float:
    """For estimates: the yearly cost of one kW drawn while the wells run, its demand charge included."""
    prices = [max(price, 0.0) * runs for price, runs in zip(day.prices, day.pumping)]
    return sum(prices) / day.count * hours_at_work(day.case.economics) + demand_rate(day.case.economics)


def demand_rate(economics: Economics) -> float:
    """Yearly cost of one kW of rated power."""
    return economics.demand_charge * economics.reserve_factor / economics.power_factor


def daily_demand_rate(economics: Economics) -> float:
    """The same for one of the days that `hours_per_year` make."""
    return demand_rate(economics) * 24 / hours_at_work(economics)


def pipe_capital(unit_cost: Value, length: Value, lines: Value, trench_factor: Value) -> Value:
    """φ·n·L·unit cost for n new lines, where the trench factor φ applies to two or more."""
    if not (is_symbolic(lines) and trench_factor == 1):
        lines = lines * where(lines >= 1.5, trench_factor, 1.0)
    return lines * length * unit_cost


def pipe_annual(economics: Economics, upkeep: Value, capital: Value) -> Value:
    return (capital_charge(economics) + upkeep) * capital


def annual_cost(
    economics: Economics, pipes: Value, capital: Mapping[str, Value], hourly: Value, rated_kw: Value
) -> dict[str, Value]:
    """The parts of the annual cost, from that of the pipes, the other capital by kind, and the pumps' power.

    `hourly` is the mean over the day of price × kW.
    """

    def priced(rate: float, amount: Value) -> Value:
        return 0.0 if is_nothing(rate) else rate * amount

    return {
        "pipes": pipes,
        **{kind: priced(capital_charge(economics), amount) for kind, amount in capital.items()},
        "energy": hours_at_work(economics) * hourly,
        "demand_charge": priced(demand_rate(economics), rated_kw),
    }


def stored_volumes(net_inflows: list[Value]) -> list[Value]:
    """The water held at the end of each equal period of a day, in m³. Its range is the regulating volume."""
    mean = sum(net_inflows) / len(net_inflows)
    held, volumes = 0.0, []
    for inflow in net_inflows:
        held = held + (inflow - mean) * (SECONDS / len(net_inflows))
        volumes.append(held)
    return volumes
