"""Placing labels on a figure so that they cover neither its lines nor each other."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

_SIDES = [(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)]
_LETTER = 0.62  # The width of a letter, as a share of the font's size.


class Label(NamedTuple):
    """`needed` labels are shown even where there is no free room."""

    point: tuple[float, float]
    text: str
    letters: int
    size: int = 12
    colour: str = "#1c2530"
    needed: bool = False


def _annotation(label: Label, shift: np.ndarray) -> dict[str, Any]:
    return {
        "x": float(label.point[0]),
        "y": float(label.point[1]),
        "xshift": float(shift[0]),
        "yshift": float(shift[1]),
        "text": label.text,
        "showarrow": False,
        "borderpad": 0,
        "font": {"size": label.size, "color": label.colour},
    }


def annotations(
    labels: Sequence[Label], paths: Sequence[Any], box: np.ndarray, pixels: Sequence[float]
) -> list[dict[str, Any]]:
    """Plotly annotations, earlier labels first. `box` holds the corners of the view, which is `pixels` wide and high."""
    import shapely

    def on_screen(points: Any) -> np.ndarray:
        return (np.asarray(points, dtype=float) - box[0]) / np.maximum(box[1] - box[0], 1e-12) * pixels

    view, found = shapely.box(-20, -8, pixels[0] + 20, pixels[1] + 8), []
    taken = []
    for path in paths:
        line = on_screen(path)
        line = line[np.isfinite(line).all(axis=1)]
        if len(line) > 1:
            taken.append(shapely.LineString(line).buffer(3))
    taken += [shapely.Point(on_screen(label.point)).buffer(5) for label in labels if label.needed]
    for label in labels:
        centre, half = on_screen(label.point), np.array([_LETTER * label.size * label.letters, label.size]) / 2
        shifts = [np.array(side) * (half + gap / np.hypot(*side)) for gap in (8, 16) for side in _SIDES]
        areas = [shapely.box(*(centre + shift - half), *(centre + shift + half)) for shift in shifts]
        free = [0]
        if taken:
            free = [
                k for k, area in enumerate(areas) if view.contains(area) and not shapely.intersects(area, taken).any()
            ]
        if view.contains(shapely.Point(centre)) and (free or label.needed):
            chosen = free[0] if free else 0
            taken.append(areas[chosen])
            found.append(_annotation(label, shifts[chosen]))
    return found
