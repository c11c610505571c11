"""The charts of each command's report, other than the plan."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wellfield.own_units import display_of, in_own_unit
from wellfield.report.figures import BLUE, Figure, bars, drawn, frame, numbers, text
from wellfield.scenarios.charts.chart import Chart
from wellfield.scenarios.studies.insight import input_in_words
from wellfield.solvers.results.result import Result
from wellfield.wording.phrases import capitalised, cost_part_in_words
from wellfield.wording.tables import heading, shown_tables, swept_inputs, variant_names

_MOST_BARS, _MOST_SWEEPS, _MOST_CURVES = 20, 4, 8


def _axis(column: str, result: Result) -> str:
    title, unit = heading(column, result.values.get("currency", ""), display_of(result))
    return capitalised(f"{title}, {unit}" if unit else title)


def _cost_by_part(result: Result, axis: str) -> list[Figure]:
    total = result.annual_cost["total"]
    parts = {cost_part_in_words(name): cost for name, cost in result.annual_cost.items() if cost and name != "total"}
    if not parts:
        return []
    names = sorted(parts, key=lambda name: -parts[name])
    amounts = [parts[name] for name in names]
    labels = [f"{cost:,.0f} ({cost / total:.0%})" for cost in amounts]
    return [bars("Annual cost by part", names, {"": (0, amounts)}, axis, labels)]


def _baselines(result: Result, axis: str) -> list[Figure]:
    if "baselines" not in result.tables:
        return []
    total, baselines = result.annual_cost["total"], result.baselines.dropna(subset="saving")
    if baselines.empty:
        return []
    labels = [f"{total:,.0f}"]
    for row in baselines.itertuples():
        unprotected = " without surge protection" if row.note else ""
        labels.append(f"{row.total_annual_cost:,.0f}{unprotected} (this design saves {row.saving_percent:.1f} %)")
    series = {"": (0, [total, *baselines["total_annual_cost"]])}
    return [bars("Against simpler designs", ["this design", *baselines.index], series, axis, labels)]


def costs(result: Result) -> list[Figure]:
    axis = _axis("annual_cost.total", result)
    return _cost_by_part(result, axis) + _baselines(result, axis)


def forecast(result: Result) -> list[Figure]:
    years, flows = result.years["year"], result.years["well_flow_m3h"]
    field = Chart("The field's flow as the wells age", "Year", "Flow, m³/h", {"all wells": (years, flows)})
    if result.demand_m3h:
        field.lines["demand"] = [0, years.max()], [result.demand_m3h] * 2
        if result.shortfall_year is not None:
            field.marks["falls short"] = [result.shortfall_year], [np.interp(result.shortfall_year, years, flows)]
    charts = [field]
    wells = list(result.well_years.groupby("id", sort=False))[:_MOST_BARS]
    if wells:
        lines = {str(name): (rows["year"], rows["flow_m3h"]) for name, rows in wells}
        charts.append(Chart("Each well's flow", "Year", "Flow, m³/h", lines))
    return [drawn(chart.in_units(display_of(result))) for chart in charts]


def _cleaning_calendar(result: Result) -> Figure:
    ages = result.well_years.pivot(index="id", columns="year", values="age").loc[result.wells.index]
    row_of = {name: row for row, name in enumerate(ages.index)}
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
    return Figure("When each well is cleaned", calendar, layout, "A dot is a cleaning at the start of that year.")


def cleaning(result: Result) -> list[Figure]:
    figures, rules = [_cleaning_calendar(result)], result.rules
    years, flows = result.years["year"], result.years["well_flow_m3h"]
    if np.ptp(flows) > 1e-6:  # Wells at set rates would give a level line.
        chart = Chart("The field's flow", "Year", "Flow, m³/h", {"all wells": (years, flows)})
        if result.demand_m3h:
            chart.lines["demand"] = years, [result.demand_m3h] * len(years)
        figures.append(drawn(chart.in_units(display_of(result))))
    labels = [
        f"{row.present_value:,.0f}{'' if row.keeps_limits else ', violates a limit'}" for row in rules.itertuples()
    ]
    series = {"": (0, rules["present_value"])}
    return [*figures, bars("Present value", list(rules.index), series, _axis("present_value", result), labels)]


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


def _sweep(result: Result, swept: pd.DataFrame, column: str, others: list[str]) -> Figure:
    """The outcome against one input: a curve for each level of a second input, or the mean over several."""
    name, axis = input_in_words(column), _axis(result.outcome, result)
    title = f"Sweep of {name.removesuffix(' ×')}"

    def means(rows: pd.DataFrame) -> pd.Series:
        return rows.groupby(column, sort=False)[result.outcome].mean()

    if swept[column].infer_objects().dtype.kind != "f":
        by_level = means(swept).head(_MOST_BARS)
        return bars(title, list(by_level.index), {"": (0, by_level)}, axis)
    if len(others) == 1 and swept[others[0]].nunique() <= _MOST_CURVES:
        curves = {f"{input_in_words(others[0])} {level}": means(rows) for level, rows in swept.groupby(others[0])}
    else:
        curves = {"mean over the other inputs": means(swept)}
    lines = {label: (curve.sort_index().index, curve.sort_index()) for label, curve in curves.items()}
    return drawn(Chart(title, capitalised(name), axis, lines))


def _sweeps(result: Result, scenarios: pd.DataFrame) -> list[Figure]:
    swept, inputs = scenarios[scenarios["kind"] == "sweep"], swept_inputs(result)
    figures = []
    for column in inputs[:_MOST_SWEEPS]:
        figure = _sweep(result, swept, column, [other for other in inputs if other != column])
        figures.append(replace(figure, alias=f"Sweep of {column}"))
    return figures


def _six_digits(value: float) -> str:
    """Or more, rather than an exponent."""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def _against_the_base_case(result: Result, scenarios: pd.DataFrame, base: float | None) -> list[Figure]:
    """All the scenarios if they are few, and else the named ones."""
    if len(scenarios) > _MOST_BARS:
        scenarios = scenarios[scenarios["kind"] == "named"].head(_MOST_BARS)
    outcomes = scenarios[result.outcome].dropna()
    if outcomes.empty or not base:
        return []
    labels = [_six_digits(base), *(f"{_six_digits(value)} ({value / base - 1:+.1%})" for value in outcomes)]
    names = ["base case", *outcomes.rename(variant_names(result)).index]
    series = {"": (0, [base, *outcomes])}
    return [bars("Against the base case", names, series, _axis(result.outcome, result), labels)]


def _tornado(result: Result, base: float | None) -> list[Figure]:
    ranked = shown_tables(result)["sensitivity"].dropna(subset="swing").head(_MOST_BARS)
    if ranked.empty:
        return []
    ends = ranked[["at_low", "at_high"]]
    middle = np.clip(ranked["at_low"] if base is None else base, ends.min(axis=1), ends.max(axis=1))
    series = {"input low": (middle, ranked["at_low"]), "input high, or named scenario": (middle, ranked["at_high"])}
    return [bars("What matters most", list(ranked.index), series, _axis(result.outcome, result))]


def _histograms(result: Result, scenarios: pd.DataFrame) -> list[Figure]:
    sampled, figures = scenarios[scenarios["kind"] == "sample"], []
    for column in dict.fromkeys([result.outcome, "annual_cost.total"]):
        values = sampled[column].dropna()
        if len(values) and np.ptp(values) > 1e-9 * abs(values.max()):
            counts, edges = np.histogram(values, 30)
            data = [{"type": "bar", "x": numbers((edges[1:] + edges[:-1]) / 2), "y": numbers(counts)}]
            layout = frame(_axis(column, result), "Scenarios", 300, bargap=0.05)
            figures.append(Figure(f"Distribution of {heading(column, '', display_of(result))[0]}", data, layout))
    return figures


def _changing_pipes(result: Result) -> list[Figure]:
    if not len(result.tables.get("changing_pipes", ())):
        return []
    pipes, display = result.changing_pipes.head(_MOST_BARS), display_of(result)
    per_mm = display.per_usual("diameter")
    series = {"": (pipes["smallest_mm"] * per_mm, pipes["largest_mm"] * per_mm)}
    return [bars("Pipes whose size changes", list(pipes.index), series, f"Diameter, {display.unit('diameter')}")]


def study(result: Result) -> list[Figure]:
    outcome, display = result.outcome, display_of(result)
    scenarios = result.scenarios.assign(**{outcome: in_own_unit(outcome, result.scenarios[outcome], display)})
    base = None if pd.isna(result.base_outcome) else in_own_unit(outcome, result.base_outcome, display)
    return [
        *_against_the_base_case(result, scenarios, base),
        *_tornado(result, base),
        *_sweeps(result, scenarios),
        *_histograms(result, scenarios),
        *_changing_pipes(result),
    ]
