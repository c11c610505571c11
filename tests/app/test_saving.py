import subprocess
import sys
import threading

import pytest
from made_up import example

import wellfield
from wellfield.networks.files.saving import write_results

SAVE_ON_A_FULL_DISK = """
import resource, sys, wellfield
result = wellfield.simulate(wellfield.example("four-wells"), year=9)
for room in (0, 1000, 100_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    try:
        wellfield.save(result, sys.argv[1])
    except wellfield.InputError as error:
        print(error)
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_full_disk_gives_a_message_and_leaves_the_earlier_results(tmp_path):
    pytest.importorskip("resource")
    wellfield.save(wellfield.simulate(example("four-wells")), tmp_path)
    before = contents(tmp_path)
    done = subprocess.run([sys.executable, "-c", SAVE_ON_A_FULL_DISK, tmp_path], capture_output=True, text=True)
    assert done.stderr == ""
    assert done.stdout.count("cannot be written") == 3
    assert contents(tmp_path) == before


def test_a_second_run_into_a_folder_waits_and_then_replaces_the_whole_set(tmp_path):
    second = threading.Thread(target=write_results, args=(tmp_path, {"both.csv": "second", "second.csv": "second"}))

    def while_the_second_run_starts():
        second.start()
        second.join(0.3)
        yield "first"

    write_results(tmp_path, {"both.csv": while_the_second_run_starts(), "first.csv": "first"})
    second.join()
    files = contents(tmp_path)
    del files[".wellfield"]
    assert files == {"both.csv": b"second", "second.csv": b"second"}
