"""What a study's tables say: which inputs matter, which pipes change, and which design to build."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from wellfield.networks.describing import changes_in_words, path_in_words, value_as_text
from wellfield.networks.schema.settings import Units
from wellfield.scenarios.studies.study_file import Block

OUTCOMES = {
    "simulate": "well_flow_m3h",
    "optimize": "annual_cost.total",
    "layout": "annual_cost.total",
    "reliability": "worst_supply_share",
}


_FACTOR = " (factor)"


def input_column(path: str, scaled: bool) -> str:
    """The column of a study's `scenarios` that holds the values of a path, or the factors on them."""
    return path + _FACTOR if scaled else path


def input_in_words(column: str) -> str:
    """The title of such a column: 'energy price', or 'demands ×' before a factor."""
    words = path_in_words(column.removesuffix(_FACTOR))
    return f"{words} ×" if column.endswith(_FACTOR) else words


def swept_names(blocks: Sequence[Block], most: int) -> dict[str, str]:
    """The first so many scenarios of a sweep, each named by its values."""
    names = {}
    for block in (each for each in blocks if each.kind == "sweep"):
        inputs = [
            (input_in_words(input_column(path, scaled)), values) for path, (values, scaled) in block.paths.items()
        ]
        for k, scenario in enumerate(block.ids[:most]):
            names[scenario] = ", ".join(f"{title} {value_as_text(values[k])}" for title, values in inputs)
    return names


def inputs_in_words(blocks: Sequence[Block], units: Units) -> dict[str, str]:
    """For each id in a study's `sensitivity`: what a path names, or what a named scenario changes."""
    found = {}
    for block in blocks:
        if block.kind == "named" and block.paths:
            found[block.ids[0]] = f"{block.ids[0]}: {changes_in_words(block.overrides(0), units)}"
        else:
            found |= {path: path_in_words(path) for path in block.paths}
    return found


def _ranks(values: pd.Series) -> np.ndarray:
    """Equal values share their mean rank. NumPy sorts far faster than pandas ranks."""
    _, place, counts = np.unique(values.to_numpy(dtype=float), return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[place]


def _swing(kind: str, values: pd.Series, outcome: pd.Series, ranks: pd.Series) -> tuple[float, float, float]:
    """The outcome at an input's low and high end, and their rank correlation."""
    numeric = pd.api.types.is_numeric_dtype(values)
    varies = numeric and values.min() < values.max() and ranks.min() < ranks.max()
    correlation = float(np.corrcoef(_ranks(values), ranks)[0, 1]) if varies else np.nan
    if kind == "sweep" or not varies:
        means = outcome.groupby(values.to_numpy(), sort=numeric).mean()
        ends = sorted((means.argmin(), means.argmax()))
        return float(means.iloc[ends[0]]), float(means.iloc[ends[1]]), correlation
    (spread, shared), _ = np.cov(values, outcome)
    low, high = outcome.mean() + shared / spread * (np.quantile(values, [0.1, 0.9]) - values.mean())
    return float(low), float(high), correlation


def sensitivity(scenarios: pd.DataFrame, blocks: Sequence[Block], outcome: str, base: float) -> pd.DataFrame:
    """Inputs by how far they move the outcome: over a sweep's levels, a sample's middle 80 %, or from the base case."""
    rows = []
    for block in blocks:
        if block.kind == "named":
            solved = scenarios.loc[block.ids].dropna(subset=outcome)
            if len(solved) and block.paths:
                rows.append((block.ids[0], "named", base, float(solved[outcome].iloc[0]), np.nan))
            continue
        solved = scenarios[(scenarios["kind"] == block.kind) & scenarios[outcome].notna()]
        if len(solved) > 1:
            ranks = solved[outcome].rank()
            for path, (_, scaled) in block.paths.items():
                values = solved[input_column(path, scaled)].infer_objects()
                rows.append((path, block.kind, *_swing(block.kind, values, solved[outcome], ranks)))
    table = pd.DataFrame(rows, columns=["id", "kind", "at_low", "at_high", "rank_correlation"]).set_index("id")
    table["swing"] = (table["at_high"] - table["at_low"]).abs()
    return table.sort_values("swing", ascending=False, kind="stable")


def changing_pipes(pipes: pd.DataFrame) -> pd.DataFrame:
    sizes = pipes.groupby("id", observed=True)["diameter_mm"].agg(
        smallest_mm="min", median_mm="median", largest_mm="max"
    )
    sizes.index = sizes.index.astype(object)
    return sizes[sizes["largest_mm"] - sizes["smallest_mm"] > 0.05]


def designs_to_hold(scenarios: pd.DataFrame, hardware: Sequence[str], base: str, most: int) -> dict[str, str]:
    """The base case's design, then those of scenarios spread evenly from the most expensive to build to the cheapest."""
    distinct = {built: name for name, built in zip(scenarios.index[::-1], hardware[::-1]) if built and built != base}
    ordered = sorted(distinct, key=lambda built: -scenarios.at[distinct[built], "capital_cost"])
    held = {"(base case)": base} if base and most else {}
    room = min(most - len(held), len(ordered))
    picked = [ordered[k] for k in np.unique(np.linspace(0, len(ordered) - 1, room).round().astype(int))]
    return held | {distinct[built]: built for built in picked}


def regrets(own_best: pd.Series, held: Mapping[str, np.ndarray]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each design in each scenario; and each design's worst and mean regret, the one to build first.

    A design that fails where another works has no finite regret. Designs rank by such failures, then by worst regret.
    """
    costs = pd.DataFrame(held, index=own_best.index)
    best = np.fmin(own_best, costs.min(axis=1))  # A search may have missed what another scenario found.
    regret = costs.sub(best, axis=0)
    long = pd.DataFrame(
        {
            "design": np.repeat(list(held), len(best)),
            "scenario": np.tile(best.index, len(held)),
            "feasible": costs.notna().to_numpy().T.ravel(),
            "held_cost": costs.to_numpy().T.ravel(),
            "best_cost": np.tile(best, len(held)),
            "regret": regret.to_numpy().T.ravel(),
        }
    )
    summary = pd.DataFrame(
        {"fails_in": regret[best.notna()].isna().sum(), "worst_regret": regret.max(), "mean_regret": regret.mean()}
    )
    return long, summary.rename_axis("id").sort_values(["fails_in", "worst_regret"], kind="stable")
