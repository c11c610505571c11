"""How the extreme pressures of a water hammer change with the decisions, near a design that was simulated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wellfield.model.algebra import Value
from wellfield.model.head_loss import area


class PipeImpedance(NamedTuple):
    """A pipe as it was simulated, with impedance a / (g·A). Its wave speed has an `exponent` of 1, or less beside air vessels."""

    section: float
    wave_speed: float
    exponent: float

    def relative_impedance(self, diameter: Value, lines: Value) -> Value:
        """Its impedance with another bore, as a share of what it was."""
        return self.section / (lines * area(diameter))

    def wave_factor(self, wave_speed: float) -> float:
        """The factor on that for another wave speed."""
        return float((wave_speed / self.wave_speed) ** self.exponent)


class AirVessel(NamedTuple):
    """An air vessel as it was simulated. `pipe_storage` stands for the elasticity of the pipes, as so much more air.

    With that, it may `shrink` by this factor.
    """

    air: float
    pipe_storage: float
    shrink: float

    def relative_swing(self, air: Value) -> Value:
        """In a mass oscillation the pressure swings by 1/√volume. This is that swing, as a share of what it was."""
        return ((self.air + self.pipe_storage) / (air + self.pipe_storage)) ** 0.5


class Extreme(NamedTuple):
    """The least or the greatest pressure in a pipe or riser, and the safety `margin` to keep from its limit."""

    link: int
    side: int
    pressure: float
    margin: float
    slopes: np.ndarray


@dataclass(frozen=True, eq=False)
class SurgeLinearisation:
    """Each extreme has slopes with the `pipes`' relative impedances, the `vessels`' relative swings and the `towers`' levels.

    Pipes go by their numbers, and vessels by their rows among the stations and wells.
    """

    pipes: Mapping[int, PipeImpedance]
    vessels: Mapping[int, AirVessel]
    towers: Mapping[str, float]
    extremes: Sequence[Extreme]
