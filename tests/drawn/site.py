"""What all parts of a case must agree on. Wells lie in the west, the reservoir on a ridge, and the town in the east."""

from dataclasses import dataclass

import numpy as np

from drawn.dice import Dice

FIELD_LEVEL = 100
RIDGE, TOWN = 1400, 2400  # Their x.


@dataclass(frozen=True)
class Site:
    dice: Dice

    @property
    def well_names(self):
        count = self.dice.rarely("count of wells", 0.6, 2, 1, 1, 3, 3, 3, 4)
        return [f"W{k}" for k in range(count)]

    @property
    def rate(self):
        """What one well gives with ease, in m³/h."""
        return self.dice.between("rate", 25, 60)

    @property
    def demand(self):
        needed = len(self.well_names) - self.wells_may_fail
        hours = 0.75 if self.has_pumping_hours else 1
        return round(self.rate * needed * hours * self.dice.between("load", 0.5, 0.8), 1)

    @property
    def has_pumping_hours(self):
        return self.dice.has("pumping_profile", 0.1)

    @property
    def wells_may_fail(self):
        return len(self.well_names) > 1 and self.dice.slow.has("wells may fail", 0.15)

    @property
    def lays_collector(self):
        return self.dice.slow.has("layout", 0.4)

    @property
    def has_town(self):
        return not self.dice.has("no town", 0.35)

    @property
    def lays_town(self):
        return self.lays_collector and self.has_town and self.dice.has("layout of the town", 0.3)

    @property
    def has_station(self):
        return self.has_town and self.dice.has("station", 0.3)

    @property
    def has_route(self):
        return self.has_town and not self.lays_collector and self.dice.slow.has("route", 0.1)

    @property
    def has_terrain(self):
        return self.dice.has("terrain", 0.25)

    @property
    def has_surge(self):
        return self.dice.slow.has("surge", 0.05)

    @property
    def has_aquifer_law(self):
        return self.dice.has("aquifer", 0.3)

    @property
    def ridge_level(self):
        return FIELD_LEVEL + self.dice.between("ridge", 8, 25)

    @property
    def town_level(self):
        rise = self.dice.between("town", *((-5, 20) if self.has_station else (-60, -38)))
        return self.ridge_level + rise

    @property
    def lift(self):
        """About the head that a well's pump must give."""
        return self.ridge_level - FIELD_LEVEL + 36

    def ground(self, x, y):
        levels = [FIELD_LEVEL, FIELD_LEVEL, self.ridge_level, self.town_level, self.town_level - 4]
        hill = self.dice.between("hill", 5, 30) if self.dice.has("hill", 0.4) else 0
        on_hill = np.exp(-((x - 900) ** 2 + (y - 350) ** 2) / 200**2)
        return round(float(np.interp(x, [0, 600, RIDGE, TOWN, 3200], levels) + y / 400 + hill * on_hill), 2)

    def place(self, name, x, y, moves=0.0):
        """A node near a point. It has the chance `moves` of being free to move."""
        dice = self.dice.of(name)
        x, y = x + dice.between("x", -60, 60), y + dice.between("y", -60, 60)
        node = {"id": name} | dice.some(0.03, note="Made up")
        if not self.has_terrain or dice.has("surveyed", 0.1):
            node["elevation"] = self.ground(x, y)
        return node | dice.slow.rarely(
            "moves",
            moves,
            {"x": x, "y": y},
            {"x": {"min": x - 150, "max": x + 100}, "y": y},
            {"x": {"min": x - 100, "max": x + 100}, "y": {"min": y - 80, "max": y + 80}},
            {"area": [[x - 120, y - 70], [x + 120, y - 50], [x, y + 110]]},
        )
