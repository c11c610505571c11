"""The charts of each command's report, other than the plan."""

from typing import Any

import numpy as np
import pandas as pd

from wellfield.own_units import display_of, in_own_unit
from wellfield.report.figures import BLUE, Figure, bars, drawn, frame, numbers, text
from wellfield.scenarios.charts.chart import Chart
from wellfield.scenarios.studies.insight import input_column, input_in_words
from wellfield.solvers.results.result import Result
from wellfield.wording import heading, shown_tables, variant_names

_MOST_BARS = 20


def _axis(column: str, result: Result) -> str:
    title, unit = heading(column, result.values.get("currency", ""), display_of(result))
    return (title if "." in title else title.capitalize()) + f", {unit}" * bool(unit)


def costs(result: Result) -> list[Figure]:
    total, axis = result.annual_cost["total"], _axis("annual_cost.total", result)
    parts = dict(
        sorted(
            ((name.replace("_", " "), cost) for name, cost in result.annual_cost.items() if cost and name != "total"),
            key=lambda part: -part[1],
        )
    )
    figures = (
        [
            bars(
                "Annual cost by part",
                list(parts),
                {"": (0, list(parts.values()))},
                axis,
                [f"{cost:,.0f} ({cost / total:.0%})" for cost in parts.values()],
            )
        ]
        if parts
        else []
    )
    if "baselines" in result.tables and len(others := result.baselines.dropna(subset="saving")):
        labels = [
            f"{total:,.0f}",
            *(
                f"{row.total_annual_cost:,.0f}{' before surge' if row.note else ''}"
                f" (this design saves {row.saving_percent:.1f} %)"
                for row in others.itertuples()
            ),
        ]
        figures.append(
            bars(
                "Against simpler designs",
                ["this design", *others.index],
                {"": (0, [total, *others["total_annual_cost"]])},
                axis,
                labels,
            )
        )
    return figures


def forecast(result: Result) -> list[Figure]:
    years, wells = result.years, result.well_years
    total = Chart(
        "The field's flow as the wells age",
        "Year",
        "Flow, m³/h",
        {"all wells": (years["year"], years["well_flow_m3h"])},
    )
    if demand := result.demand_m3h:
        total.lines["demand"] = [0, years["year"].max()], [demand] * 2
        total.marks |= (
            {}
            if result.shortfall_year is None
            else {
                "falls short": (
                    [result.shortfall_year],
                    [np.interp(result.shortfall_year, years["year"], years["well_flow_m3h"])],
                )
            }
        )
    each = {
        str(name): (rows["year"], rows["flow_m3h"]) for name, rows in list(wells.groupby("id", sort=False))[:_MOST_BARS]
    }
    both = [total] + [Chart("Each well's flow", "Year", "Flow, m³/h", each)] * bool(each)
    return [drawn(chart.in_units(display_of(result))) for chart in both]


def cleaning(result: Result) -> list[Figure]:
    ages = result.well_years.pivot(index="id", columns="year", values="age").loc[result.wells.index]
    row_of, years = {name: row for row, name in enumerate(ages.index)}, result.years
    calendar: list[dict[str, Any]] = [
        {
            "type": "heatmap",
            "x": numbers(ages.columns),
            "z": numbers(ages.round(2)),
            "zmin": 0,
            "colorscale": [[0, "#f3f8fc"], [1, "#c98d4b"]],
            "xgap": 1,
            "ygap": 1,
            "colorbar": {"title": {"text": "Age, years", "side": "right"}, "thickness": 10, "outlinewidth": 0},
            "hovertemplate": "year %{x}: age %{z}<extra></extra>",
        },
        {
            "type": "scatter",
            "mode": "markers",
            "x": numbers(result.cleanings["year"]),
            "y": numbers(result.cleanings["well"].map(row_of)),
            "marker": {"color": BLUE, "size": 9},
            "hoverinfo": "skip",
        },
    ]
    rows = {"tickvals": list(row_of.values()), "ticktext": [f"{text(name)}  " for name in row_of]}
    axes = {"xaxis": {"showgrid": False}, "yaxis": rows | {"autorange": "reversed", "showgrid": False}}
    layout = frame("Year", "", min(130 + 20 * len(ages), 1200), showlegend=False, **axes)
    flow = Chart("The field's flow", "Year", "Flow, m³/h", {"all wells": (years["year"], years["well_flow_m3h"])})
    flow.lines |= {"demand": (years["year"], [result.demand_m3h] * len(years))} if result.demand_m3h else {}
    rules = result.rules
    labels = [f"{row.present_value:,.0f}{'' if row.keeps_limits else ', breaks a limit'}" for row in rules.itertuples()]
    return [
        Figure("When each well is cleaned", calendar, layout, "A dot is a cleaning at the start of that year."),
        *[drawn(flow.in_units(display_of(result)))] * bool(np.ptp(years["well_flow_m3h"]) > 1e-6),
        bars(
            "Present value",
            list(rules.index),
            {"": (0, rules["present_value"])},
            _axis("present_value", result),
            labels,
        ),
    ]


def failures(result: Result) -> list[Figure]:
    worst = result.failures.head(_MOST_BARS)
    names, shares = [f"{row.kind} {row.Index}" for row in worst.itertuples()], 100 * worst["supply_share"]
    return [
        bars(
            "The worst failures",
            names,
            {"": (0, shares)},
            "Supply that is left, % of the demand",
            [f"{share:.1f} %" for share in shares],
        )
    ]


def stages(result: Result) -> list[Figure]:
    table = result.variants
    series = {"capital": (0, table["present_capital"]), "running": (table["present_capital"], table["present_value"])}
    return [
        bars(
            "Present value of each variant",
            [f"lines: {name}" for name in table.index],
            series,
            _axis("present_value", result),
        )
    ]


def _sweeps(result: Result, scenarios: pd.DataFrame) -> list[Figure]:
    """A curve for each swept input: one for each level of a second input, or the mean over several."""
    swept, figures = scenarios[scenarios["kind"] == "sweep"], []
    inputs = [
        input_column(path, scaled)
        for block in result._context.get("blocks", ())
        if block.kind == "sweep"
        for path, (_, scaled) in block.paths.items()
    ]
    for name in inputs[:4]:
        others = [other for other in inputs if other != name]
        apart = len(others) == 1 and swept[others[0]].nunique() <= 8
        curves = {
            f"{input_in_words(others[0])} {level}" if apart else "mean over the other inputs": rows.groupby(
                name, sort=False
            )[result.outcome].mean()
            for level, rows in (swept.groupby(others[0]) if apart else [("", swept)])
        }
        if swept[name].infer_objects().dtype.kind == "f":
            lines = {label: (curve.sort_index().index, curve.sort_index()) for label, curve in curves.items()}
            figures.append(drawn(Chart(f"Sweep of {name}", input_in_words(name), _axis(result.outcome, result), lines)))
        else:
            means = swept.groupby(name, sort=False)[result.outcome].mean().head(_MOST_BARS)
            figures.append(bars(f"Sweep of {name}", list(means.index), {"": (0, means)}, _axis(result.outcome, result)))
    return figures


def _six_digits(value: float) -> str:
    """Or more, rather than an exponent."""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def study(result: Result) -> list[Figure]:
    outcome, axis, display = result.outcome, _axis(result.outcome, result), display_of(result)
    scenarios = result.scenarios.assign(**{outcome: in_own_unit(outcome, result.scenarios[outcome], display)})
    base, figures = None if pd.isna(result.base_outcome) else in_own_unit(outcome, result.base_outcome, display), []
    compared = (
        scenarios if len(scenarios) <= _MOST_BARS else scenarios[scenarios["kind"] == "named"].head(_MOST_BARS)
    )[outcome].dropna()
    if len(compared) and base:
        labels = [_six_digits(base), *(f"{_six_digits(value)} ({value / base - 1:+.1%})" for value in compared)]
        figures.append(
            bars(
                "Against the base case",
                ["base case", *compared.rename(variant_names(result)).index],
                {"": (0, [base, *compared])},
                axis,
                labels,
            )
        )
    if len(ranked := shown_tables(result)["sensitivity"].dropna(subset="swing").head(_MOST_BARS)):
        middle = np.clip(
            base if base is not None else ranked["at_low"],
            ranked[["at_low", "at_high"]].min(axis=1),
            ranked[["at_low", "at_high"]].max(axis=1),
        )
        figures.append(
            bars(
                "What matters most",
                list(ranked.index),
                {"input low": (middle, ranked["at_low"]), "input high, or named scenario": (middle, ranked["at_high"])},
                axis,
            )
        )
    figures += _sweeps(result, scenarios)
    sampled = scenarios[scenarios["kind"] == "sample"]
    for column in dict.fromkeys([outcome, "annual_cost.total"]):
        values = sampled[column].dropna()
        if len(values) and np.ptp(values) > 1e-9 * abs(values.max()):
            counts, edges = np.histogram(values, 30)
            data = [{"type": "bar", "x": numbers((edges[1:] + edges[:-1]) / 2), "y": numbers(counts)}]
            layout = frame(_axis(column, result), "Scenarios", 300, bargap=0.05)
            figures.append(Figure(f"Distribution of {heading(column, '', display)[0]}", data, layout))
    if len(result.tables.get("changing_pipes", ())):
        pipes, per_mm = result.changing_pipes.head(_MOST_BARS), display.per_usual("diameter")
        figures.append(
            bars(
                "Pipes whose size changes",
                list(pipes.index),
                {"": (pipes["smallest_mm"] * per_mm, pipes["largest_mm"] * per_mm)},
                f"Diameter, {display.unit('diameter')}",
            )
        )
    return figures
