"""How the extremes of a surge change with the decisions, near a design on which it was simulated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wellfield.model.algebra import Value
from wellfield.model.head_loss import area


class PipeImpedance(NamedTuple):
    """A pipe as it was simulated. Its wave speed counts with an `exponent` of 1, or less beside air vessels."""

    section: float
    wave_speed: float
    exponent: float

    def stiffness(self, diameter: Value, lines: Value) -> Value:
        """Its impedance with another bore, as a share of what it was."""
        return self.section / (lines * area(diameter))

    def wave_factor(self, wave_speed: float) -> float:
        """The factor on that for another wave speed."""
        return float((wave_speed / self.wave_speed) ** self.exponent)


class AirVessel(NamedTuple):
    """An air vessel as it was simulated. The `slack` stands for the give of the pipes, as so much more air.

    With that, it may `shrink` by this factor.
    """

    air: float
    slack: float
    shrink: float

    def hardness(self, air: Value) -> Value:
        """A column swings on its air by 1/√volume. This is that swing, as a share of what it was."""
        return ((self.air + self.slack) / (air + self.slack)) ** 0.5


class Extreme(NamedTuple):
    """The least or the greatest pressure in a pipe or riser, and the `margin` to keep from its limit."""

    link: int
    side: int
    pressure: float
    margin: float
    slopes: np.ndarray


@dataclass(frozen=True, eq=False)
class SurgeLinearisation:
    """The slopes of each extreme are with the stiffness of the `pipes`, the hardness of the `vessels`, and the `towers`' levels.

    Pipes go by their numbers, and vessels by their rows among the stations and wells.
    """

    pipes: Mapping[int, PipeImpedance]
    vessels: Mapping[int, AirVessel]
    towers: Mapping[str, float]
    extremes: Sequence[Extreme]
