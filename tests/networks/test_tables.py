import openpyxl
import pytest

import wellfield
from wellfield import InputError

CLEAN = "id,elevation,static_depth,flow,efficiency\n{0} 1,1203.5,27,36,0.51\n{0} 2,100,19.25,7.2,0.72\n"


def wells_in(tmp_path, content, name="wells.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return wellfield.load({"wells": str(tmp_path / name)}).to_dict()["wells"]


def expected(word):
    return [
        {"id": f"{word} 1", "elevation": 1203.5, "efficiency": 0.51, "static_depth": 27, "flow": 36},
        {"id": f"{word} 2", "elevation": 100, "efficiency": 0.72, "static_depth": 19.25, "flow": 7.2},
    ]


@pytest.mark.parametrize(
    ("encoding", "word"),
    [("utf-8-sig", "Скв."), ("utf-16", "Скв."), ("utf-16-le", "Puits"), ("cp1251", "Скв."), ("cp1252", "Brünnen")],
)
def test_any_usual_encoding_is_read(tmp_path, encoding, word):
    assert wells_in(tmp_path, CLEAN.format(word).replace("\n", "\r\n").encode(encoding)) == expected(word)


@pytest.mark.parametrize(
    "text",
    [
        "North field, 2026;;;;\n;;;;\nID;Elevation (m);STATIC DEPTH; Flow [l/s] ;Efficiency, %\nW 1;1.203,5;27;10;51\n;;;;\nW 2;100;19,25;2;72\n",
        "id\televation\tstatic-depth\tflow\tefficiency\nW 1\t1 203,5\t27\t36\t51%\nW 2\t100\t19,25\t7,2\t0,72\n",
        'id,elevation,static_depth,flow,efficiency,\nW 1,"1,203.5",27,36,0.51,\nW 2, 100, 19.25,2 L/s,.72,\n',
        "sep=;\nid;elevation;static_depth;flow;efficiency\nW 1;1'203.5;27;36;0.51\nW 2;1e2;19.250;7.2;0.72",
    ],
)
def test_a_table_as_people_save_it_reads_like_a_clean_one(tmp_path, text):
    assert wells_in(tmp_path, text) == expected("W")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("id;elevation;static_depth;flow\nW;1,203;27;36\n", "row 2: elevation: '1,203' could mean 1.2030 or 1203"),
        ("id,elevation,static_depth,flow\nW,100,27,5,36\n", "row 2: '36' stands under no header"),
        ("id,elevation,statik_depth,flow\nW,100,27,36\n", "did you mean 'static_depth'"),
        ("id,elevation,static_depth,flow (kg)\nW,100,27,36\n", "not a unit of flow"),
        (
            "id,elevation,static_depth,flow\nW,100,27,36\nX,high,2,3\n",
            "well X (wells.csv, row 3): elevation: 'high' is not a number",
        ),
        ("1,2,3\n4,5,6\n", "no header row"),
        ("id,elevation,static_depth,flow\nW,100,27,36\nTotal:,100,27,36\n", "row 3: 'Total:' looks like a row of sums"),
        (CLEAN.format("Brünnen").encode() + b"Br\xfcnnen 3,1,2,3,0.5\n", "line 4: a letter is not in UTF-8"),
        ("id,elevation,static_depth,flow\nС1,100,27,36\n".encode("cp1251"), "save the file as UTF-8"),
    ],
)
def test_what_is_ambiguous_or_wrong_names_its_place(tmp_path, content, words):
    with pytest.raises(InputError) as caught:
        wells_in(tmp_path, content)
    assert words in str(caught.value)


def test_a_workbook_with_a_title_and_percent_cells_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["North field"],
        [],
        ["ID", "Elevation", "Static depth", "Flow (L/s)", "Efficiency (%)"],
        ["W 1", 1203.5, 27, 10, 0.51],
        ["W 2", 100, "19,25", 2, 72],
    ):
        book.active.append(row)
    book.active["E4"].number_format = "0%"
    book.save(tmp_path / "saved.xlsx")
    assert wells_in(tmp_path, (tmp_path / "saved.xlsx").read_bytes(), "wells.xlsx") == expected("W")


def test_a_formula_that_was_never_computed_is_not_taken_for_a_blank(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "elevation", "demand"])
    book.active.append(["J", 1, "=2+3"])
    book.save(tmp_path / "junctions.xlsx")
    with pytest.raises(InputError, match="formulas without results"):
        wellfield.load({"junctions": str(tmp_path / "junctions.xlsx")})
