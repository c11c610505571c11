import json
import os
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import wellfield


def command(*words, stdout):
    code = "from wellfield.cli import main; main()"
    return subprocess.run(
        [sys.executable, "-c", code, *map(str, words)], stdout=stdout, stderr=subprocess.PIPE, text=True
    )


def test_a_closed_pipe_is_no_failure_and_the_work_is_finished(tmp_path):
    wellfield.example("three-wells", tmp_path)
    reader, writer = os.pipe()
    os.close(reader)
    done = command("optimize", tmp_path / "three-wells.yaml", "--out", tmp_path / "out", stdout=writer)
    os.close(writer)
    messages = re.sub(r"(?m)^ *\d+ s  .*\n", "", done.stderr)  # A slow run also prints lines of progress.
    assert (done.returncode, messages.split()[:3]) == (0, ["Results", "are", "in"])


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("words", [["--help"], ["example", "three-wells"]])
def test_a_full_disk_is_a_message(words):
    with open("/dev/full", "w") as full:
        done = command(*words, stdout=full)
    assert (done.returncode, done.stderr) == (2, "error: standard output cannot be written: No space left on device\n")


@pytest.mark.parametrize("name", ["wells.csv", "wells.xlsx", "wells.geojson", "case.yaml", "case.json", "frame"])
def test_too_many_elements_are_refused_before_they_are_parsed(tmp_path, monkeypatch, name):
    """Each file is broken, which parsing it would find first."""
    monkeypatch.setattr("wellfield.networks.files.caps.ELEMENTS", 5)
    path = tmp_path / name
    texts = {"wells.csv": "a,b\n" + "1,2\n\n" * 6, "wells.geojson": '"Feature" ' * 6, "case.yaml": "[{id: 1" * 6}
    path.write_text(texts.get(name, json.dumps([{"id": 1}] * 6)[:-1]))
    if name.endswith("xlsx"):
        book = openpyxl.Workbook()
        for _ in range(7):
            book.active.append(["a", 1])
        book.save(path)
    case = (
        path if name.startswith("case") else {"wells": pd.DataFrame({"a": range(6)}) if name == "frame" else str(path)}
    )
    with pytest.raises(wellfield.InputError, match="6 elements are more than the limit of 5"):
        wellfield.load(case)


def test_an_oversized_grid_is_refused_by_its_header(tmp_path):
    (tmp_path / "ground.asc").write_bytes(b"ncols 6000\nnrows 6000\n1" + b" " * 300 + b"\0\xff")
    with pytest.raises(wellfield.InputError, match="36,000,000 cells are more than the limit"):
        wellfield.load({"terrain": str(tmp_path / "ground.asc")})
