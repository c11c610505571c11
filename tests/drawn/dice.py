"""Random draws that each depend on the seed and their own name alone, so that adding one changes no other."""

from dataclasses import dataclass, field, replace
from functools import cache
from random import Random


@cache
def _crowding(seed, is_slow):
    return Random(seed + is_slow / 2).choice([0, 0, 0, 0.5, 1] if is_slow else [0.5, 1, 1.4])


@dataclass(frozen=True)
class Dice:
    """The features named in `without` are never drawn. Those that are drawn are noted in `features`."""

    seed: int
    without: frozenset = frozenset()
    place: str = ""
    features: set = field(default_factory=set)
    is_slow: bool = False

    def of(self, element):
        return replace(self, place=f"{self.place}{element}.")

    @property
    def slow(self):
        """For features that call for a search. Most cases have none, and so are quick and mostly proven."""
        return replace(self, is_slow=True)

    @property
    def crowding(self):
        """A factor on every chance: some cases are plain, and in some much meets."""
        return _crowding(self.seed, self.is_slow)

    def _random(self, name):
        return Random(f"{self.seed} {self.place}{name}")

    def has(self, feature, chance):
        is_drawn = (
            self._random(f"{feature}?").random() < chance * self.crowding and self.place + feature not in self.without
        )
        if is_drawn:
            self.features.add(self.place + feature)
        return is_drawn

    def between(self, name, low, high):
        """Whole if both ends are, and otherwise to four digits."""
        random = self._random(name)
        if isinstance(low, int) and isinstance(high, int):
            return random.randint(low, high)
        return float(f"{random.uniform(low, high):.4g}")

    def pick(self, name, *choices):
        return self._random(name).choice(choices)

    def rarely(self, feature, chance, usual, *others):
        return self.pick(feature, *others) if self.has(feature, chance) else usual

    def values(self, **keys):
        """A pair stands for a number between the two."""
        return {key: self.between(key, *value) if isinstance(value, tuple) else value for key, value in keys.items()}

    def some(self, chance, **keys):
        """Each key with this chance."""
        return {key: value for key, value in self.values(**keys).items() if self.has(key, chance)}

    def together(self, chance, **keys):
        """All these keys with this chance, or none."""
        return self.values(**keys) if self.has("+".join(keys), chance) else {}
