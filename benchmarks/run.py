"""Measures speed and memory, each beside its peer where it has one.

    uv run --group benchmark benchmarks/run.py [NAME ...] [--data FOLDER] [--beside WELLFIELD]

Each benchmark runs in a process of its own. FOLDER holds the public design benchmarks as cases, each with its `.inp`,
and has `epanet/Net6.inp` beside it. WELLFIELD is the `wellfield` command of another installation, for `pinned`.
"""

import argparse
import compileall
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import fields
import numpy as np
import peers

import wellfield
from wellfield.networks.epanet.toolkit import opened
from wellfield.networks.shipped import example_path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from pinned import PINNED_JOBS, PinnedJob

RELEASED = "4dab1ce"
MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10  # In the unit of ru_maxrss.
TIME_LIMITS = {"two-loop": 10, "hanoi": 10, "fossolo": 30, "modena": 60, "balerma": 60}
_TYPE_AND_WAIT = """async (value) => {
    const input = document.querySelector("[name=fall]"), start = performance.now();
    input.value = value;
    input.dispatchEvent(new Event("change"));
    while (document.body.classList.contains("waiting")) await new Promise(requestAnimationFrame);
    return performance.now() - start;
}"""


def timed(job: Callable, repeats: int = 1) -> tuple[float, object]:
    """The least time of some runs, and what the last returned."""
    times = []
    for _ in range(repeats):
        start, answer = time.perf_counter(), job()
        times.append(time.perf_counter() - start)
    return min(times), answer


def peak_memory() -> str:
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / MEGABYTE:.0f} MB"


def collector(_):
    small, large = (wellfield.load(fields.collector(count)) for count in (1000, 10_000))
    (short, _), (long, result) = (timed(lambda case=case: wellfield.optimize(case), 3) for case in (small, large))
    print(f"1,000 wells {short:.2f} s; 10,000 wells {long:.2f} s ({long / short:.1f} times), {peak_memory()}")
    seconds, cost = timed(lambda: peers.casadi_collector(large), 3)
    print(f"CasADi {seconds:.2f} s; costs differ by {abs(cost / result.annual_cost['total'] - 1):.0e}")


def pumps(_):
    wellfield.optimize(fields.collector(3, "PE100-SDR17"))  # So that no job pays for loading the solvers.
    seconds, result = timed(lambda: wellfield.optimize(fields.pumped_field(50, choose=True)))
    print(f"pumps for 50 wells, 5 candidates each: {seconds:.1f} s, {result.gap:.1%} above the bound")
    for drives in (False, True):
        seconds, result = timed(
            lambda drives=drives: wellfield.dispatch(fields.pumped_field(50, drives=drives), "60 %")
        )
        print(f"dispatch of 50 wells, {25 * drives} with drives: {seconds:.1f} s, saving {result.saving_percent:.1f} %")


def layout(_):
    seconds, result = timed(lambda: wellfield.layout(fields.sites(1000)))
    print(
        f"1,000 wells: {seconds:.0f} s, {peak_memory()}; saving in %: {result.baselines['saving_percent'].round(1).to_dict()}"
    )


def _released_source(folder: Path) -> None:
    """Put the package together as it was at the first release."""
    root = Path(__file__).parents[1]
    archive = subprocess.run(["git", "archive", RELEASED], cwd=root, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    (folder / "app").rename(folder / "wellfield")
    for layer in ("networks", "model", "solvers", "scenarios"):
        (folder / layer).rename(folder / "wellfield" / layer)
    compileall.compile_dir(folder / "wellfield", quiet=1)


def _command(words: list, folder: Path) -> tuple[float, float, dict]:
    """Seconds, MB and result of a whole process. A package in `folder` is used in place of the installed one."""
    start = time.perf_counter()
    program = [sys.executable, "-c", "from wellfield.cli import main; main()", *words, "--json"]
    with subprocess.Popen(program, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        output, usage = process.stdout.read(), os.wait4(process.pid, 0)[2]
    return time.perf_counter() - start, usage.ru_maxrss / MEGABYTE, json.loads(output)


def jobs(_):
    """Each step is a whole process that writes its results, as a user runs it."""
    steps = {
        "village": ["layout village.yaml"],
        "us-utility": [
            "optimize us-utility.yaml",
            "schedule results/design.yaml --use-spare --most-starts 3",
            "cleaning results/design.yaml --years 20",
        ],
        "valley": ["layout valley.yaml", "study valley-study.yaml"],
    }
    compileall.compile_dir(Path(wellfield.__file__).parent, quiet=1)  # As an installer does.
    for name, lines in steps.items():
        with tempfile.TemporaryDirectory() as folder:
            wellfield.example(name, folder)
            runs = [
                _command([*line.split(), "--out", "later" if number else "results"], Path(folder))
                for number, line in enumerate(lines)
            ]
        seconds, megabytes, (design, *_) = zip(*runs)
        savings = {row["id"]: round(row["saving_percent"] or np.nan, 1) for row in design.get("baselines", ())}
        print(
            f"{name}: {sum(seconds):.0f} s ({' + '.join(f'{each:.1f}' for each in seconds)}), {max(megabytes):.0f} MB, "
            f"{design['annual_cost']['total']:,.0f} a year, gap {design['gap']:.0%}; saving in %: {savings}",
            flush=True,
        )


class JobRun(NamedTuple):
    cpu_seconds: float
    wall_seconds: float
    annual_cost: float  # Infinite if the command failed.

    def __str__(self) -> str:
        return f"{self.cpu_seconds:7.1f} {self.wall_seconds:7.1f} {self.annual_cost:12,.2f}"


def _run_job(job: PinnedJob, program: Path) -> JobRun:
    """A whole process that writes its results. The CPU time includes that of the processes that it waits for."""
    with tempfile.TemporaryDirectory() as folder:
        command = [program, job.command, job.copy_to(Path(folder)), "--out", "results", "--json"]
        before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        wall_seconds, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_seconds = (after.ru_utime + after.ru_stime) - (before.ru_utime + before.ru_stime)
    if done.returncode:
        print(f"{program} failed on {job.name}:\n{done.stderr[-1000:]}", file=sys.stderr)
        return JobRun(cpu_seconds, wall_seconds, np.inf)
    return JobRun(cpu_seconds, wall_seconds, json.loads(done.stdout)["annual_cost"]["total"])


def pinned(options):
    """The jobs whose costs the tests pin, by this installation and by the one `--beside` it, in turn."""
    programs = [Path(sys.executable).with_name("wellfield")]
    columns = f"{'CPU, s':>7} {'wall, s':>7} {'annual cost':>12}"
    header = f"{'job':20} {columns} {'to pinned':>9}"
    if options.beside:
        programs.append(options.beside.absolute())
        header += f" | beside: {columns} | {'CPU ratio':>9} {'cost ratio':>10}"
    compileall.compile_dir(Path(wellfield.__file__).parent, quiet=1)  # As an installer does.
    print(header, flush=True)
    for job in PINNED_JOBS:
        if options.jobs and job.name not in options.jobs:
            continue
        rounds = [[_run_job(job, program) for program in programs] for _ in range(options.repeats)]
        ours, *others = (min(runs, key=lambda run: run.cpu_seconds) for runs in zip(*rounds))
        line = f"{job.name:20} {ours} {ours.annual_cost / job.annual_cost - 1:+9.3%}"
        for theirs in others:
            cpu_ratio, cost_ratio = ours.cpu_seconds / theirs.cpu_seconds, ours.annual_cost / theirs.annual_cost
            line += f" |         {theirs} | {cpu_ratio:9.2f} {cost_ratio:10.5f}"
        print(line, flush=True)


def load_cases(_):
    designs = {
        "rates and sizes": (wellfield.optimize, fields.with_rates_open(fields.collector(25, "PE100-SDR17")), 1.0),
        "pumps": (wellfield.optimize, fields.pumped_field(25, choose=True), 1.0),
    }
    wellfield.optimize(fields.collector(3, "PE100-SDR17"))  # So that no job pays for loading the solvers.
    for name, (command, case, share) in designs.items():
        (plain, before), (seconds, after) = (
            timed(partial(command, each)) for each in (case, fields.with_load_cases(case, share))
        )
        rise = after.annual_cost["total"] / before.annual_cost["total"] - 1
        print(
            f"{name}: {plain:.1f} s; with {len(after.conditions)} load cases {seconds:.1f} s "
            f"({seconds / plain:.1f} times), {rise:.1%} more expensive",
            flush=True,
        )


def aquifer(_):
    """Thiem's radius takes in all the wells, as the river's law does."""
    laws = {"Thiem": {"radius_of_influence": 7000}, "river": {"boundaries": [fields.RIVER]}}
    given = fields.collector(500)
    wellfield.optimize(fields.collector(3))  # So that no job pays for loading the solvers.
    for name, case in (("given rates", given), ("rates to decide", fields.with_rates_open(given))):
        case = case | {"wells": [well | {"max_drawdown": 40} for well in case["wells"]]}
        thiem, river = (
            timed(partial(wellfield.optimize, fields.on_the_bank(case, {"transmissivity": 9000} | law)), 2)[0]
            for law in laws.values()
        )
        print(
            f"500 wells, {name}: Thiem {thiem:.1f} s, river {river:.1f} s ({river / thiem:.2f} times), {peak_memory()}"
        )


def cleaning(_):
    for recovery, most in ((1.0, None), (0.8, None), (0.8, 5)):
        case = fields.clogging(30, recovery)
        demand = 0.94 * wellfield.simulate(case).well_flow_m3h
        seconds, result = timed(partial(wellfield.cleaning, case, years=30, demand=demand, most_per_year=most))
        saving = result.rules["saving_on_it"].iloc[1] / result.present_value
        saved = f"{saving:.2%} saved on {result.rules.index[1]}" if np.isfinite(saving) else "no fixed interval will do"
        print(
            f"30 wells, 30 years, recovery {recovery}, at most {most or 30} a year: {seconds:.1f} s, "
            f"{len(result.cleanings)} cleanings, {saved}",
            flush=True,
        )


def schedule(_):
    for what, drives, rules in (
        ("", False, {}),
        (", 2 starts of 2 h", False, {"most_starts": 2, "shortest_run": 2}),
        (", 10 drives", True, {}),
    ):
        seconds, result = timed(partial(wellfield.schedule, fields.filling_two_tanks(20, drives), **rules))
        print(
            f"20 wells, two tanks, 24 periods{what}: {seconds:.1f} s, {result.daily_cost:.2f} a day, "
            f"{result.saving_percent:.1f} % below level control, {peak_memory()}",
            flush=True,
        )


def week(_):
    for what, tanks in (("one tank", "R"), ("two tanks that pipes join", "RS")):
        case = wellfield.load(fields.on_level_switches(25, tanks))
        seconds, result = timed(partial(wellfield.simulate, case, days=7), 5)
        print(f"a week of 25 wells on level switches, {what}: {seconds:.2f} s, {len(result.pump_runs)} runs of pumps")


def sampled(case: wellfield.Case, count: int) -> dict:
    vary = {"wells.*.static_depth": {"uniform": [0.8, 1.2], "scale": True, "each": True}}
    return {"case": case, "run": "simulate", "sample": {"count": count, "vary": vary}}


def variants(_):
    case = wellfield.load(fields.pumped_field(20))
    seconds, result = timed(lambda: wellfield.study(sampled(case, 10_000), workers=1), 3)
    names, ours = [well.id for well in case.wells], result.scenarios["well_flow_m3h"].to_numpy()
    factors = result.scenarios[[f"wells.{name}.static_depth (factor)" for name in names]].to_numpy()
    depths = (factors - 1) * [well.static_depth for well in case.wells]
    with tempfile.TemporaryDirectory() as folder:
        wellfield.convert(case, inp := Path(folder, "field.inp"))
        in_memory, totals = timed(lambda: peers.toolkit_loop(inp.read_text(), names, depths), 3)
        by_wntr, others = timed(lambda: peers.wntr_loop(inp, names, depths[:500]))
    off = max(np.abs(totals / ours - 1).max(), np.abs(others / ours[:500] - 1).max())
    print(
        f"10,000 variants: {seconds:.2f} s; EPANET in memory {in_memory:.2f} s; WNTR {20 * by_wntr:.0f} s (20 × 500 runs); flows within {off:.2%}"
    )


def memory(_):
    seconds, _ = timed(lambda: wellfield.study(sampled(wellfield.load(fields.pumped_field(20)), 100_000), workers=1))
    print(f"100,000 variants: {seconds:.1f} s, {peak_memory()}")


def workers(_):
    sweep = {"economics.energy_price": {"from": 0.05, "to": 0.4, "steps": 200}}
    case = fields.collector(20, "PE100-SDR17") | {"limits": {"max_pressure": 30}}
    with tempfile.TemporaryDirectory() as folder:
        (study := Path(folder, "study.json")).write_text(json.dumps({"case": case, "run": "optimize", "sweep": sweep}))
        runs = [[_command(["study", study, "--workers", n], Path(folder))[0] for n in "12"] for _ in range(2)]
    times = np.min(runs, axis=0)
    print(
        f"200 optimisations of 20 wells: one worker {times[0]:.1f} s, two {times[1]:.1f} s ({times[0] / times[1]:.2f} times)"
    )


def simulation(_):
    case = wellfield.load(fields.town(39))
    seconds, _ = timed(lambda: wellfield.simulate(case), 10)
    with tempfile.TemporaryDirectory() as folder:
        wellfield.convert(case, inp := Path(folder, "town.inp"))
        with opened(inp.read_text()) as toolkit:
            theirs, _ = timed(lambda: (toolkit.solve_start(), toolkit.call("closeH")), 10)
    print(
        f"{len(case.pipes):,} pipes: {1000 * seconds:.1f} ms; EPANET {1000 * theirs:.1f} ms ({seconds / theirs:.1f} times)"
    )


def page(_):
    """From a typed number to the redrawn plan, in Chromium."""
    from playwright.sync_api import sync_playwright

    design = wellfield.layout(fields.sites(30), effort=0.1).design
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        wellfield.convert(design, case := Path(folder, "design.yaml"))
        command = [Path(sys.executable).with_name("wellfield"), "serve", case, "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
            tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            tab.goto(server.stdout.readline())
            tab.wait_for_selector("#section .main-svg")
            times = [tab.evaluate(_TYPE_AND_WAIT, str(fall)) for fall in range(1, 21)]
            server.terminate()
    print(f"a change to 30 wells, until it is drawn: median {np.median(times):.0f} ms, longest {max(times):.0f} ms")


def startup(_):
    compileall.compile_dir(Path(wellfield.__file__).parent, quiet=1)  # As an installer does.
    libraries = "import pyomo.environ, cyipopt, networkx, numpy, pandas"
    commands = [
        [sys.executable, "-c", libraries],
        *(
            [Path(sys.executable).with_name("wellfield"), *words]
            for words in (["optimize", example_path("three-wells")], ["--help"])
        ),
    ]
    imports, optimize, usage = (
        timed(lambda c=c: subprocess.run(c, check=True, capture_output=True), 5)[0] for c in commands
    )
    print(
        f"'{libraries}' {imports:.2f} s; optimize {optimize:.2f} s ({optimize / imports:.2f} times); --help {usage:.2f} s"
    )


def reading(_):
    times = []
    for count in (10_000, 100_000):
        with tempfile.TemporaryDirectory() as folder:
            rows = "".join(f"W{k};{100 + k % 7},5;20;{30 + k % 50}\n" for k in range(count))
            (table := Path(folder, "wells.csv")).write_text("ID;Elevation (m);Static depth;Flow\n" + rows)
            times.append(timed(lambda table=table: wellfield.load({"wells": str(table)}), 2)[0])
    print(f"10,000 rows {times[0]:.2f} s; 100,000 rows {times[1]:.2f} s ({times[1] / times[0]:.1f} times)")


def records(options):
    wellfield.optimize(fields.collector(3))  # So that no job pays for loading the solvers.
    for name, limit in TIME_LIMITS.items():
        case, start, reached = wellfield.load(options.data / f"{name}.yaml"), time.perf_counter(), {}

        def note(message, start=start, reached=reached):
            reached.setdefault(message.rpartition("best cost ")[2], time.perf_counter() - start)

        seconds, result = timed(partial(wellfield.optimize, case, time_limit=limit, progress=note))
        reached.setdefault(f"{result.capital_cost:,.0f}", seconds)
        with opened((options.data / f"{name}.inp").read_text()) as toolkit:
            toolkit.call("setoption", toolkit.code.ACCURACY, 1e-6)
            pressure, velocity = (
                1000 * part.max()
                for part in peers.EpanetEvaluator(toolkit, case).violations(result.pipes["diameter_mm"].to_numpy())
            )
        print(
            f"{name}: {'; '.join(f'{cost} at {when:.1f} s' for cost, when in reached.items())}. "
            f"Ends {result.status} after {seconds:.0f} s, with a bound of {result.lower_bound:,.0f}, {result.gap:.1%} below; "
            f"{peak_memory()}. EPANET finds limits broken by {pressure:.2f} mm, {velocity:.2f} mm/s",
            flush=True,
        )


def proof(options):
    seconds, result = timed(lambda: wellfield.optimize(options.data / "hanoi.yaml", time_limit=120))
    print(f"hanoi: {result.capital_cost:,.0f}, {result.status} after {seconds:.0f} s, {peak_memory()}")


def released(options):
    """Each job in processes of its own, now and at the first release by turns."""
    load = f"import sys; sys.path.insert(0, {str(Path(__file__).parent.absolute())!r}); import fields, wellfield, run"
    net6 = str((options.data / "../epanet/Net6.inp").absolute())
    jobs = {
        "Net6.inp": f"case = wellfield.load({net6!r}); print(run.timed(lambda: wellfield.simulate(case), 10)[0])",
        "10,000 variants": "study = run.sampled(wellfield.load(fields.pumped_field(20)), 10_000); "
        "print(run.timed(lambda: wellfield.study(study, workers=1), 3)[0])",
    }
    compileall.compile_dir(Path(wellfield.__file__).parent, quiet=1)  # As an installer does.
    with tempfile.TemporaryDirectory() as here, tempfile.TemporaryDirectory() as before:
        _released_source(Path(before))

        def compare(name, seconds_in):
            now, then = np.min([[seconds_in(folder) for folder in (here, before)] for _ in range(3)], axis=0)
            print(f"{name}: {now:.3f} s; {RELEASED} {then:.3f} s ({now / then:.2f} times)", flush=True)

        for name, job in jobs.items():
            program = [sys.executable, "-c", f"{load}; {job}"]
            compare(name, lambda folder, program=program: float(subprocess.check_output(program, cwd=folder)))
        compare("wellfield simulate", lambda folder: _command(["simulate", example_path("four-wells")], folder)[0])


def surge(_):
    case = fields.with_a_long_main(25)
    design = wellfield.optimize(case).design
    seconds, result = timed(lambda: wellfield.surge(design, duration=120), 3)
    print(f"25 wells and a 6 km main, 120 s in steps of {result.time_step_s:.3f} s: {seconds:.2f} s")
    vessels = [well | {"air_vessel": {"max": 10}, "air_vessel_cost": 8000} for well in case["wells"]]
    seconds, result = timed(lambda: wellfield.optimize(case | {"wells": vessels, "surge": {"allowance": 1}}))
    print(f"its classes, sizes and 25 vessels: {seconds:.1f} s, {result.gap:.2%} above the design without surge")
    with tempfile.TemporaryDirectory() as folder:
        inp = Path(folder) / "main.inp"
        wellfield.convert(wellfield.load(fields.main_with_branches(12)), inp)
        apart = [
            "uv",
            "run",
            "-q",
            "--isolated",
            "--no-project",
            "--with",
            "tsnet==0.3.1",
            "--with",
            "wntr==1.2.0",
            "--with",
            "setuptools<80",
            "--with",
            "six",
            "--with",
            "numpy<2",
        ]
        command = [*apart, Path(__file__).with_name("tsnet_closure.py").absolute(), inp, "1000", "30", "0.01"]
        printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
        theirs, step, peak = map(float, printed.splitlines()[-1].split())
        ours, result = timed(
            lambda: wellfield.surge(inp, close={"V": 0}, wave_speed=1000, duration=30, time_step=step), 3
        )
    print(
        f"a closure in 25 pipes, 30 s in steps of {step:.3g} s: {ours:.2f} s; TSNet {theirs:.1f} s ({theirs / ours:.0f} times)"
    )
    print(f"greatest head at the valve {result.nodes['max_head_m']['Inlet']:.2f} m; TSNet {peak:.2f} m")


def roads(_):
    """The smaller go first, since the memory is the most that the process has had."""
    for segments, is_open in product((20_000, 200_000), (False, True)):
        case = fields.on_roads(50, segments, is_open)
        seconds, result = timed(lambda case=case: wellfield.layout(case))
        ground, saving = (
            "open ground at 2.5 times" if is_open else "roads only",
            result.baselines["saving_percent"].iloc[0],
        )
        print(
            f"{segments:,} segments, {ground}: {seconds:.0f} s, {peak_memory()}; {saving:.1f} % below the spanning tree"
        )


def steiner(options):
    for path in sorted(options.data.glob("steiner-?.yaml")):
        seconds, result = timed(lambda path=path: wellfield.layout(path, time_limit=30))
        print(f"{result.name}: {result.capital_cost:,.1f} m in {seconds:.0f} s")


def genetic(options):
    for name in ("hanoi", "modena"):
        case, inp = wellfield.load(options.data / f"{name}.yaml"), options.data / f"{name}.inp"
        trials = {
            setting: peers.genetic_algorithm(case, inp, 10, *setting)[0]
            for setting in ((50, 3), (50, 15), (200, 3), (200, 15))
        }
        setting = min(trials, key=trials.__getitem__)
        cost, count = peers.genetic_algorithm(case, inp, 300, *setting)
        ours = wellfield.optimize(case, time_limit=30).capital_cost
        print(
            f"{name}: GA (population, spread = {setting}) {cost:,.0f} after {count:,} simulations in 300 s; wellfield {ours:,.0f} within 30 s"
        )


OWN = (
    collector,
    pumps,
    layout,
    jobs,
    pinned,
    roads,
    load_cases,
    aquifer,
    cleaning,
    schedule,
    week,
    surge,
    variants,
    memory,
    workers,
    simulation,
    page,
    startup,
    reading,
)
BENCHMARKS = {job.__name__: job for job in (*OWN, records, proof, released, steiner, genetic)}


def _flags(options: argparse.Namespace) -> list[str]:
    """The options, as they are passed on to each benchmark's own process."""
    flags = ["--repeats", str(options.repeats)]
    if options.data:
        flags += ["--data", str(options.data)]
    if options.beside:
        flags += ["--beside", str(options.beside)]
    if options.jobs:
        flags += ["--jobs", *options.jobs]
    return flags


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--data", type=Path)
    parser.add_argument("--beside", type=Path, metavar="WELLFIELD", help="pinned: another installation's command")
    job_names = [job.name for job in PINNED_JOBS]
    parser.add_argument("--jobs", nargs="+", choices=job_names, metavar="JOB", help=f"pinned: {', '.join(job_names)}")
    parser.add_argument("--repeats", type=int, default=1, help="pinned: show the fastest of so many runs")
    arguments = parser.parse_args()
    names = arguments.names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"no such benchmark: {', '.join(unknown)}")
    if arguments.beside and not arguments.beside.is_file():
        parser.error(f"--beside: {arguments.beside} is no file; give a command such as OTHER/.venv/bin/wellfield")
    if len(names) > 1:
        for name in names:
            subprocess.run([sys.executable, __file__, name, *_flags(arguments)], check=False)
    elif BENCHMARKS[names[0]] not in OWN and not arguments.data:
        print(f"{names[0]}: skipped, as it needs --data")
    else:
        print(f"{names[0]}:", flush=True)
        BENCHMARKS[names[0]](arguments)


if __name__ == "__main__":
    main()
