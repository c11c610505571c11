"""One made-up list of wells, saved in the ways that people save such lists."""

import io
import json
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, strategies
from made_up import priced, total

import wellfield
from wellfield import InputError

KEYS = "id,x,y,elevation,static_depth,flow,efficiency,specific_capacity"
ROWS = "W1,0,0,101.5,22,72,0.62,8\nW2,400,50,100.2,19.5,36,0.66,8\n"
IN_LITRES = "W1,0,0,101.5,22,20,0.62,8\nW2,400,50,100.2,19.5,10,0.66,8\n"
CLEAN = f"{KEYS}\n{ROWS}"
RUSSIAN = (
    "№ п/п;№ скважины;Х;У;Абс. отметка устья, м;Статический уровень, м;Дебит, тыс. м³/сут;КПД, %;Удельный дебит, м3/(ч·м)\n"
    "1;2;3;4;5;6;7;8;9\n1;W1;0;0;101,5;22;1,728;62;8\n2;W2;400;50;100,2;19,5;0,864;66;8\n;Итого:;;;;;2,592;;\n"
)


def cells(text):
    return [
        [float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None for cell in line.split(",")]
        for line in text.splitlines()
    ]


def workbook(sheets, merged=(), formats=()):
    """The formats and merged ranges are those of the last sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for row in cells(text):
            sheet.append(row)
    for reference in merged:
        sheet.merge_cells(reference)
    for reference in formats:
        sheet[reference].number_format = formats[reference]
    book.save(data := io.BytesIO())
    return data.getvalue()


def with_results(data, result, computed):
    """A workbook whose formulas hold a result, as a spreadsheet program or a mere writer of files leaves it."""
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(changed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            content = re.sub(rb"</f><v ?/?>(</v>)?", b"</f><v>%d</v>" % result, old.read(name))
            new.writestr(name, content.replace(b' fullCalcOnLoad="1"', b"") if computed else content)
    return changed.getvalue()


def saved(folder, content, **options):
    content = content if isinstance(content, bytes) else content.encode()
    path = folder / ("table.xlsx" if content.startswith(b"PK") else "table.csv")
    path.write_bytes(content)
    return {"file": str(path), **options}


def field(wells, **parts):
    pipes = [{"id": f"P{a}", "from": a, "to": b, "material": "steel"} for a, b in (("W1", "W2"), ("W2", "R"))]
    return priced(wells=wells, reservoirs=[{"id": "R", "x": 1800, "y": 200, "elevation": 118}], pipes=pipes) | parts


@pytest.fixture(scope="module")
def reference():
    header, *rows = cells(CLEAN)
    return wellfield.optimize(field([dict(zip(header, row)) for row in rows]))


OWN = {
    "id": "Ref",
    "x": "E",
    "y": "N",
    "elevation": "Top",
    "static_depth": "Dip",
    "flow": "Out (L/s)",
    "efficiency": "e",
}
WAYS = {
    "clean": (CLEAN, {}),
    "usual names": (
        "Well No.,Easting (UTM),Northing,Ground level (m asl),Static water level (SWL) (m bgl),Yield l/s,Eff.,Q/s\n" + IN_LITRES,
        {},
    ),
    "program's names": ("well_id,x_m,y_m,elev_m,swl_mbgl,flow_l_s,efficiency,specific_capacity_m3h_m\n" + IN_LITRES, {}),
    "units above": (f"North field\n,m,m,m,m,l/s,,m3/h/m\n{KEYS}\n{IN_LITRES}", {}),
    "units below": (f"{KEYS}\n-,[m],[m],(m asl),(m bgl),(L/s),-,m³/h per m\n{IN_LITRES}", {}),
    "names in two rows": (f"id,x,y,Ground,Static,Pumping,efficiency,Specific\n,,,level,level,rate (L/s),,capacity\n{IN_LITRES}", {}),
    "spare columns": (f",{KEYS},Area,Drawdown,Depth (m),River,Pump model\n" + "".join(f"7,{row},North,9,80,Ob,A1\n" for row in ROWS.split()), {}),
    "n/a": (f"{KEYS},max_drawdown,pump\n" + ROWS.replace("8\n", "8,N/A,-\n"), {}),
    "sums and remarks": (f"{CLEAN}{KEYS}\nTotal,,,,,108,,\nAverage,200,25,100.85,20.75,54,0.64,8\n* made up\n", {}),
    "fractions under %": (CLEAN.replace("efficiency", "Efficiency (%)"), {}),
    "percentages under no %": (CLEAN.replace("0.6", "6"), {}),
    "own headers": (
        "Ref,E,N,Top,Dip,Out,e,flow\n" + IN_LITRES.replace(",8\n", ",1\n"),
        {"columns": OWN, "defaults": {"specific_capacity": 8}},
    ),
    "a default for a gap": (CLEAN.replace("0.66", "n/a"), {"defaults": {"efficiency": "66 %"}}),
    **{f"Russian, {page}": (RUSSIAN.replace("³", "3").replace("·", "*").encode(page), {}) for page in ("cp1251", "cp866")},
    "Russian, stated": (RUSSIAN.replace("³", "3").encode("cp1251"), {"encoding": "windows-1251"}),
    "Russian, UTF-16": (RUSSIAN.encode("utf-16"), {}),
    "cover sheet": (workbook({"Cover": "Survey\nName,Note", "Data": CLEAN}), {}),
    "named sheet": (workbook({"2019": CLEAN.replace("72", "9"), "2024": CLEAN}), {"sheet": 2024}),
    "merged cells": (
        workbook(
            {"List": f"id,Place,,elevation,static_depth,Yield,efficiency,specific_capacity\n,x,y,,,l/s\nNorth\n{IN_LITRES[:-2]}"},
            ["A1:A2", "B1:C1", "D1:D2", "E1:E2", "G1:G2", "H1:H2", "A3:H3", "H4:H5"],
        ),
        {},
    ),
    "units in number formats": (
        workbook(
            {"List": f"{KEYS}\n{IN_LITRES.replace('0.6', '6')}"},
            formats={"F2": '0.0" L/s"', "F3": '0.0" L/s"', "G2": '0"%"', "G3": r"0\%"},
        ),
        {},
    ),
    "a computed formula": (with_results(workbook({"List": CLEAN.replace("W1,0", "W1,=1-1")}), 0, True), {}),
}  # fmt: skip


@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_saving_the_list_gives_one_design(tmp_path, reference, way):
    content, options = WAYS[way]
    result = wellfield.optimize(field(saved(tmp_path, content, **options)))
    assert total(result) == pytest.approx(total(reference), rel=1e-9)
    pd.testing.assert_frame_equal(result.wells, reference.wells)
    pd.testing.assert_frame_equal(result.pipes, reference.pipes, rtol=1e-6)


def test_the_list_in_feet_and_gallons_or_in_a_frame_gives_that_design_too(tmp_path, reference):
    frame = pd.read_csv(io.StringIO(CLEAN))
    feet = frame.assign(flow=frame["flow"] * 24 / 3785.411784, static_depth=frame["static_depth"] / 0.3048)
    feet = feet.rename(columns={"flow": "Discharge, MGD", "static_depth": "Depth to water (ft bgs)"})
    own = {"file": frame.rename(columns={"flow": "Out"}), "columns": {"flow": "Out"}}
    for wells in (saved(tmp_path, feet.to_csv()), own):
        assert total(wellfield.optimize(wellfield.from_frames(**field(wells)))) == pytest.approx(total(reference))


@given(strategies.permutations(range(8)), strategies.sampled_from(",;\t"), strategies.integers(0, 8))
def test_the_order_of_columns_and_a_spare_one_change_nothing(tmp_path_factory, order, delimiter, at):
    rows = [[line.split(",")[k] for k in order] for line in CLEAN.split()]
    text = "\n".join(delimiter.join([*row[:at], spare, *row[at:]]) for row, spare in zip(rows, ["Owner", "Town", "7"]))
    folder = tmp_path_factory.mktemp("order")
    case = wellfield.load({"wells": saved(folder, text)})
    assert case.import_notes == ("table.csv: ignored the column(s) 'Owner'",)
    assert case.to_dict() == wellfield.load({"wells": saved(folder, CLEAN)}).to_dict()


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (CLEAN.replace("efficiency", "Efficeincy (%)"), {}, "did you mean 'efficiency'"),
        (CLEAN.replace("flow,efficiency", "Yield,Discharge"), {}, "could both be flow"),
        (CLEAN.replace("static_depth", "SWL (m asl)"), {}, "has no column for static_depth"),
        (CLEAN.replace("static_depth", "static_depth (m asl)"), {}, "a level above the sea"),
        (CLEAN.replace("efficiency", "efficiency %").replace("0.66", "66"), {}, "row 2: efficiency: 0.62 stands among"),
        (CLEAN.replace("efficiency", "drilling_cost (USD/m)"), {}, "not a price per m"),
        (CLEAN.replace(",22,", ",-9999,"), {}, "row 2: static_depth: '-9999' stands for no data"),
        (f"{KEYS}\n,m,m,m,m,kg/s,,\n{ROWS}", {}, "'kg/s' is not a unit of flow"),
        (f"{KEYS.replace('flow', 'flow (gpm)')}\n,m,m,m,m,l/s,,\n{ROWS}", {}, "has two units"),
        (f"{KEYS},Owner\n" + ROWS.replace("19.5", "19,5").replace("\n", ",\n"), {}, "row 3: has more cells"),
        (CLEAN, {"columns": {"flow": "Flwo"}}, "there is no column 'Flwo'; did you mean 'flow'"),
        (CLEAN, {"defaults": {"ageng": 0.1}}, "defaults: unknown key 'ageng'"),
        ("", {}, "no header row"),
        (CLEAN, {"sheet": "A"}, "sheet: does not apply"),
        (CLEAN, {"shet": "A"}, "did you mean 'sheet'"),
        (CLEAN, {"encoding": "klingon"}, "'klingon' is unknown"),
        (workbook({"2019": CLEAN, "2024": CLEAN}), {}, "say which sheet"),
        (with_results(workbook({"A": CLEAN.replace(",72,", ",=36*2,")}), 0, False), {}, "row 2: flow: the workbook holds formulas"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)  # fmt: skip
def test_what_could_be_misread_is_refused_once(tmp_path, content, options, words):
    with pytest.raises(InputError) as caught:
        wellfield.load(field(saved(tmp_path, content, **options)))
    assert [words in fault for fault in caught.value.faults] == [True], caught.value


def test_a_well_that_is_named_like_a_sum_stays(tmp_path):
    text = f"{KEYS}\n{ROWS}Total,9,9,100.9,21,50,0.6,7\nSum 2,5,5,100,20,40,0.6,7\n"
    assert [well.id for well in wellfield.load({"wells": saved(tmp_path, text)}).wells] == [
        "W1",
        "W2",
        "Total",
        "Sum 2",
    ]


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1251", "№"), ("cp1251", "Скв."), ("cp866", "Скважина"), ("koi8-r", "Скважина"), ("cp1252", "Forêt d'été"),
        ("cp1252", "Peña"), ("cp850", "Brunnen Süd"), ("cp1250", "Studnia Łąka"), ("cp1256", "بئر الشمال"),
    ],
)  # fmt: skip
def test_a_code_page_is_detected_and_named(tmp_path, page, name):
    case = wellfield.load({"wells": saved(tmp_path, CLEAN.replace("W", f"{name} ").encode(page))})
    assert case.wells[0].id == f"{name} 1"
    assert f"read as {page}" in case.import_notes[0]


@pytest.mark.parametrize(
    ("header", "cell", "per_metre"),
    [
        ("cost (USD per ft)", "30.48", 100), ("Price $/ft", "$30.48", 100), ('"Цена, тыс. руб./п.м"', "0.1", 100),
        ("Price/ft", "30.48", 100), ("cost [k€/km]", "100", 100), ("Price (EUR)", '"€1,200.50"', 1200.5), ("cost (USD/100 ft)", "3048", 100),
    ],
)  # fmt: skip
def test_a_prices_unit_is_taken_from_its_header(tmp_path, header, cell, per_metre):
    sizes = saved(tmp_path, f"Inner diameter (mm),{header}\n96.8,{cell}\n")
    case = field(
        pd.read_csv(io.StringIO(CLEAN)), materials={"steel": {"headloss": {"law": "shevelev"}, "sizes": sizes}}
    )
    assert wellfield.load(case).materials["steel"].sizes[0].cost == pytest.approx(per_metre)


def test_a_row_of_sums_is_no_pipe_size(tmp_path):
    sizes = saved(tmp_path, "name,diameter,cost\nA,96.8,81\nB,123.4,94\nTotal,220.2,175\n")
    case = field(
        pd.read_csv(io.StringIO(CLEAN)), materials={"steel": {"headloss": {"law": "shevelev"}, "sizes": sizes}}
    )
    assert [size.name for size in wellfield.load(case).materials["steel"].sizes] == ["A", "B"]


@given(strategies.permutations(["A,0,70,10,,", "A,10,55,70,900,3", "A,15,35,60,900,5", "B,5,40,50,700,"]))
def test_a_makers_table_in_any_order_gives_the_typed_curves(tmp_path_factory, rows):
    text = "\n".join(["Model,Q (L/s),H (m),Efficiency (%),Price (EUR),NPSH (m)", *rows])
    typed = {
        "A": {"head": [[0, 70], [36, 55], [54, 35]], "efficiency": [[0, 0.1], [36, 0.7], [54, 0.6]], "price": 900},
        "B": {"head": [[18, 40]], "efficiency": 0.5, "price": 700},
    }
    case = {"pumps": saved(tmp_path_factory.mktemp("pumps"), text), "junctions": [{"id": "J", "elevation": 0}]}
    assert wellfield.load(case).to_dict()["pumps"] == typed


def test_a_makers_power_gives_the_efficiency_and_clashing_rows_are_refused(tmp_path):
    case = {"pumps": saved(tmp_path, "Марка;Подача, л/с;Напор, м;Мощность, кВт\nA;10;50;9,80665\n;20;30;9,80665\n")}
    pump = wellfield.load(case | {"junctions": [{"id": "J", "elevation": 0}]}).pumps["A"]
    assert [efficiency for _, efficiency in pump.efficiency] == pytest.approx([0.5, 0.6])
    with pytest.raises(InputError, match="pump A: two of its rows have the same flow"):
        wellfield.load({"pumps": saved(tmp_path, "model,flow,head\nA,10,50\nA,10,60\n")})


def test_a_case_workbook_takes_usual_sheets_spare_sheets_and_defaults(tmp_path):
    settings = "key,value\nunits,US\nwells.defaults.ageing,0.03"
    case = wellfield.load(saved(tmp_path, workbook({"Cover": "Survey", "case": settings, "Boreholes": CLEAN}))["file"])
    assert (case.wells[1].ageing, case.wells[1].x) == pytest.approx((0.03, 400 * 0.3048))
    assert case.import_notes == ("table.xlsx: ignored the sheet(s) Cover",)
    with pytest.raises(InputError, match="did you mean 'wells'"):
        wellfield.load(saved(tmp_path, workbook({"Wels": CLEAN}))["file"])


def test_check_shows_columns_units_ranges_and_what_was_ignored(run, tmp_path):
    wells = saved(tmp_path, "Well,X,Y,GL,SWL,Yield (L/s),Owner,SC\n" + IN_LITRES, defaults={"efficiency": 0.6})
    (tmp_path / "case.json").write_text(json.dumps(field(wells)))
    printed, found = run("check", "case.json"), json.loads(run("check", "case.json", "--json").stdout)
    assert (printed.exit_code, found["status"], found["elements"]["wells"]) == (0, "valid", 2)
    assert re.search(r"Yield \(L/s\) +flow +L/s +2 +10 to 20\n", printed.stdout)
    assert re.search(r"\(default\) +efficiency +2 +0.6\n", printed.stdout)
    assert found["tables"][0]["ignored"] == ["column 'Owner'"]
    assert found == wellfield.check("case.json").to_dict()


def test_check_lists_the_errors_of_files_cells_keys_and_references_at_once(run, tmp_path):
    case = field(saved(tmp_path, f"{CLEAN}W3,0,9,high,2,3,0.5,8\nW4,0,9,1,n/a,3,0.5,8\nW5,5,,1,2,3,0.5,8\n"))
    case["pipes"][0]["to"], case["economics"]["lifetme"], case["pumps"] = "W9", 30, "none.csv"
    (tmp_path / "case.json").write_text(json.dumps(case))
    printed = run("check", "case.json")
    wanted = [
        "'n/a' stands for no data",
        "no such file",
        "'lifetme'",
        "'high' is not",
        "no node 'W9'",
        "W5: give both x and y",
    ]
    errors = wellfield.check("case.json").errors
    assert (printed.exit_code, len(errors)) == (2, len(wanted))
    assert all(words in error and words in printed.stderr for words, error in zip(wanted, errors))
    assert "wells: 5 rows" in printed.stdout


def test_check_finds_a_well_that_no_pipe_reaches(tmp_path):
    assert "no pipe joins well W1, well W2" in wellfield.check(field(saved(tmp_path, CLEAN), pipes=[])).errors[0]
