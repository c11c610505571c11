"""The laws of water hammer: wave speeds, Joukowsky's rise, the air in a vessel, and a pump that runs down."""

import math
from typing import NamedTuple

from wellfield.model.algebra import Value
from wellfield.model.head_loss import GRAVITY, area
from wellfield.model.system import System
from wellfield.networks.checks.equipment import has_rating
from wellfield.networks.schema.catalogues import WALLS
from wellfield.networks.schema.elements import Pipe
from wellfield.networks.schema.settings import Material, Size

ATMOSPHERE = 10.33  # m of water.
VAPOUR = 0.24 - ATMOSPHERE  # The pressure at which water of 20 °C boils.
POLYTROPIC = 1.2
_BULK_MODULUS, _DENSITY = 2.19e9, 998.0  # Of water, in Pa and kg/m³.
_SAME_BORE = 1e-4  # m. The shipped bores are rounded.
HOW_TO_GIVE_A_SPEED = (
    "Give it on the pipe, its size or its material; or give the material's modulus and each size's wall; "
    "or use a shipped list of sizes"
)


def korteweg(bore: float, wall: float, modulus: float) -> float:
    """The wave speed √(K/ρ / (1 + K·d/(E·e))) in a pipe of bore d, wall e and modulus E."""
    return math.sqrt(_BULK_MODULUS / _DENSITY / (1 + _BULK_MODULUS * bore / (modulus * wall)))


def joukowsky(wave_speed: Value, velocity: Value) -> Value:
    """The change of head a·v/g where a flow is stopped at once."""
    return wave_speed * velocity / GRAVITY


def impedance(wave_speed: Value, diameter: Value, lines: Value = 1) -> Value:
    """That change per unit of flow."""
    return joukowsky(wave_speed, 1 / (lines * area(diameter)))


def air_pressure(running_pressure: Value, running_volume: Value, volume: Value) -> Value:
    """The absolute pressure, by p·Vⁿ = constant."""
    return running_pressure * (running_volume / volume) ** POLYTROPIC


def run_down(time: Value, half_time: Value) -> Value:
    """A pump's speed as a share of that before the trip. Its torque falls with the square of its speed."""
    return 1 / (1 + time / half_time)


def half_speed_time(inertia: Value, rotation: Value, power_kw: Value) -> Value:
    """I·ω²/P: the seconds in which a pump that runs down loses half its speed."""
    return inertia * rotation**2 / (1000 * power_kw)


def speed_in_size(material: Material, size: Size) -> float | None:
    if given := size.wave_speed or material.wave_speed:
        return given
    shipped = WALLS.get(size.name or "")
    shipped = shipped if shipped and abs(shipped.bore - size.diameter) < _SAME_BORE else None
    by_outside = ((size.outer_diameter or 0.0) - size.diameter) / 2
    wall = size.wall or (shipped.thickness if shipped else by_outside)
    modulus = material.modulus or (shipped and shipped.modulus)
    return korteweg(size.diameter, wall, modulus) if modulus and wall > 0 else None


class Speed(NamedTuple):
    """It is `borrowed` where a bore is none of the sizes, and takes the speed of the nearest."""

    value: float | None
    borrowed: bool = False


def speed_in_pipe(system: System, pipe: Pipe, diameter: float) -> Speed:
    """For a stretch of the pipe that has this bore."""
    if pipe.wave_speed or not pipe.material:
        return Speed(pipe.wave_speed)
    key = "wave speed", pipe.material, diameter, pipe.max_pressure
    if key not in system.cache:
        material = system.case.materials[pipe.material]
        size = system.prices[pipe.material].size_at(diameter, pipe.max_pressure)
        if size or material.wave_speed or not material.sizes:
            system.cache[key] = Speed(speed_in_size(material, size) if size else material.wave_speed)
        else:
            of_its_class = [size for size in material.sizes if has_rating(size, pipe.max_pressure)] or material.sizes
            nearest = min(of_its_class, key=lambda size: abs(size.diameter - diameter))
            system.cache[key] = Speed(speed_in_size(material, nearest), borrowed=True)
    return system.cache[key]
