"""The laws of the aquifer: the drawdown that a unit of flow from one well causes at some distance."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from wellfield.model.algebra import Tabulated, Value, is_symbolic, log, where
from wellfield.networks.boundaries import AquiferOutline, Place
from wellfield.networks.schema.aquifers import Aquifer

# At this share of the pumping that runs it dry, an unconfined aquifer has a hundredth of its thickness left. Nearer to
# dry the level falls so steeply that the program could not hold it.
MOST_DRYNESS = 0.9999
_FADED = 25.0  # exp(−this) counts as nothing.
_EVENED_OUT = 16.0  # Across a strip, what is left of the changes after exp(−this) is left out.
_NEAREST = 0.01  # m. No distance is less, so that the laws stay finite.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)
_KNOTS_PER_UNIT = 40  # Of ln r². A cubic through them is true to 1e-8 of Q/4πT.
_BANK_NODES = 200
_NEAR_BANK = 1e-3  # The share of a well's distance from the river at which the slope towards it is taken.


def well_function(square: Value, spread: Value, leakage_factor: Value, start: float = 0.0, power: float = 0.0) -> Value:
    """W = ∫ σ^power · exp(−r²/σ − σ/4B²) dσ/σ, for σ from `start` to `spread`. The drawdown is Q·W/4πT.

    `square` is r². The `spread` 4Tt/S says how far the cone has grown, and the `leakage_factor` B is √(T·c). This is
    Hantush and Jacob's function. With an endless B it is Theis's E₁(r²S/4Tt), and with an endless spread De Glee's 2K₀(r/B).
    """
    square, spread, leak = (np.asarray(part)[..., None] for part in (square, spread, 4 * leakage_factor**2))
    last = np.log(np.minimum(spread, _FADED * leak))
    first = np.minimum(np.log(np.maximum(square / _FADED, start)), last)
    half = (last - first) / 2
    sigma = np.exp(first + half * (1 + _NODES))
    return (half * _WEIGHTS * sigma**power * np.exp(-square / sigma - sigma / leak)).sum(axis=-1)


@lru_cache(maxsize=64)
def _tabulated(spread: float, leakage_factor: float, start: float = 0.0, power: float = 0.0) -> Tabulated:
    """The well function against ln r², out to where it has faded."""
    furthest = max(_FADED * min(spread, _FADED * 4 * leakage_factor**2), 1.0)
    ends = math.log(_NEAREST**2 / 2), math.log(furthest)
    knots = np.linspace(*ends, math.ceil(_KNOTS_PER_UNIT * (ends[1] - ends[0])))
    return Tabulated(knots, well_function(np.exp(knots), spread, leakage_factor, start, power))


def spread_of(transmissivity: Value, storativity: Value, time: Value) -> Value:
    return 4 * transmissivity * time / storativity


class Law:
    """An aquifer's law with its boundaries. Beyond its `reach` a well has no effect."""

    def __init__(self, aquifer: Aquifer, outline: AquiferOutline) -> None:
        assert aquifer.transmissivity
        self.transmissivity, self.outline = aquifer.transmissivity, outline
        self._along_strip: Callable[[Value], Value] | None = None
        self._well_function: Callable[[Value], Value]
        if radius := aquifer.radius_of_influence:  # Thiem.
            self._well_function = lambda square: where(square <= radius**2, log(radius**2 / square), 0.0)
            self.reach = radius
        elif aquifer.storativity or aquifer.leakage_resistance or outline.width:
            self._read_fading(aquifer)
        else:  # Steady by a river: the radius of influence cancels between a well and its image.
            self._well_function, self.reach = lambda square: -log(square), math.inf
        self.images = outline.images(self.reach)
        self.reach = math.inf if self._along_strip else self.reach

    def _read_fading(self, aquifer: Aquifer) -> None:
        """In a strip the images count only until the flow across it is steady, which keeps them few.

        After that, a river holds the level. Between barriers it goes on falling, evenly across the strip.
        """
        leakage_factor = math.sqrt(self.transmissivity * (aquifer.leakage_resistance or math.inf))
        whole = spread_of(self.transmissivity, aquifer.storativity or 1.0, aquifer.pumping_time or math.inf)
        spread = whole = min(whole, _FADED * 4 * leakage_factor**2)
        if width := self.outline.width:
            rivers = sum(edge.type == "river" for edge in self.outline.edges)
            slowest_wave = math.pi / (2 * width if rivers == 1 else width)
            spread = min(whole, 4 * _EVENED_OUT / slowest_wave**2)
            if not rivers and spread < whole:
                rest = _tabulated(whole, leakage_factor, spread, 0.5)
                self._along_strip = lambda square: math.sqrt(math.pi) / width * rest(log(square))
        table = _tabulated(spread, leakage_factor)
        self._well_function = lambda square: table(log(square))
        self.reach = min(math.sqrt(_FADED * spread), _FADED * leakage_factor)

    def influence(self, at: Place, well: Place, radius: Value = _NEAREST) -> Value:
        """Metres of drawdown at a place per m³/s from a well and its images. At the well itself, that at its `radius`."""
        (u, v), (well_u, well_v) = self.outline.coordinates(at), self.outline.coordinates(well)

        def gap(here: Value, there: Value, factor: int, shift: float) -> Value:
            return -shift if at is well and factor == 1 else here - factor * there - shift

        total = sum(
            image.sign
            * self._well_function(
                gap(u, well_u, image.u_factor, image.u_shift) ** 2
                + gap(v, well_v, image.v_factor, image.v_shift) ** 2
                + radius**2
            )
            for image in self.images
        )
        if self._along_strip:
            total = total + self._along_strip(gap(u, well_u, 1, 0.0) ** 2 + radius**2)
        return total / (4 * math.pi * self.transmissivity)

    def river_shares(self, wells: Place) -> np.ndarray:
        """The share of each well's water that the rivers lose: T times the slope at the bank, summed along it."""
        nodes, weights = np.polynomial.legendre.leggauss(_BANK_NODES)
        edges, wells = self.outline.edges, (wells[0][:, None], wells[1][:, None])
        shares = np.zeros(len(wells[0]))
        for river in (edge for edge in edges if edge.type == "river"):
            along, across = river.along(wells), river.across(wells)
            # The bank is followed by the angle at which the well sees it, from one end to the other.
            first, last, turn = -math.pi / 2, math.pi / 2, 1.0
            for other in (edge for edge in edges if edge is not river and self.outline.width is None):
                first = -np.arctan2(other.across(wells), across)
                turn = np.sign(other.across(river.at(1.0, 0.0)) - other.across(river.origin))
            angles = first + (last - first) * (1 + nodes) / 2
            bank = river.at(along + turn * across * np.tan(angles), _NEAR_BANK * across)
            inflow = self.transmissivity * self.influence(bank, wells) / _NEAR_BANK / np.cos(angles) ** 2
            shares += ((last - first) / 2 * weights * inflow).sum(axis=1)
        return shares.clip(0.0, 1.0)


def unconfined(confined: Value, thickness: float | None) -> Value:
    """s = b − √(b² − 2·b·s′), from the drawdown s′ that a confined aquifer would have. Past dry it goes on as 2·s′."""
    if thickness is None:
        return confined
    wet = 1 - dryness(confined, thickness)
    rounding = 1e-12 if is_symbolic(wet) else 0.0  # The program needs a slope where the aquifer runs dry.
    return 2 * confined / (1 + ((wet + (wet * wet + rounding) ** 0.5) / 2 + rounding) ** 0.5)


def as_if_confined(drawdown: Value, thickness: float | None) -> Value:
    """The inverse of `unconfined`."""
    if thickness is None:
        return drawdown
    return where(drawdown <= thickness, drawdown - drawdown**2 / (2 * thickness), drawdown / 2)


def dryness(confined: Value, thickness: float) -> Value:
    """The pumping as a share of that which draws an unconfined aquifer down to its base."""
    return 2 * confined / thickness
