"""The page's session: the current case, its design, and the runs that are kept.

Each action works out a whole new snapshot before it replaces the old one, so a failure changes nothing.
"""

import io
import os
import shutil
import tempfile
import threading
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import wellfield
from wellfield.networks.case import Case, required_flow
from wellfield.networks.errors import InputError, WellfieldError, suggest
from wellfield.networks.files.documents import to_yaml
from wellfield.networks.schema.fields import Quantity
from wellfield.networks.shipped import EXAMPLES, example_path, example_summary
from wellfield.serving import edits, views
from wellfield.serving.inbox import Inbox
from wellfield.serving.input_files import InputFile, case_around_a_tank, main_file
from wellfield.serving.searching import SearchProcess
from wellfield.solvers.results.result import Result

_MOST_UNDONE, _MOST_KEPT = 50, 8


@dataclass(frozen=True)
class SessionSnapshot:
    """One step of the undo history. `case` still has its decisions open, and `design` has those of the last search. An edit changes both.

    The `command` gave the `result`. `simulate` runs the design if there is one, and a search starts from the case.
    """

    case: Case
    view: views.View
    design: Case | None = None
    result: Result | None = None
    command: str = "simulate"
    saved_in: Path | None = None
    fall: float = 0.0  # m by which the water level has been lowered.
    changes: tuple[str, ...] = ()
    case_standbys: frozenset[str] = frozenset()  # A well that is put back in service is a standby again.
    design_standbys: frozenset[str] = frozenset()

    @property
    def input_case(self) -> Case:
        """The case that the command was run on."""
        return self.design if self.design and self.command == "simulate" else self.case


def _standbys(case: Case | None) -> frozenset[str]:
    return frozenset(well.id for well in case.wells if well.standby) if case else frozenset()


def _simulated(case: Case, design: Case | None = None, must: bool = False) -> tuple[Result | None, views.View]:
    """A case that cannot be simulated yet is shown without results, unless it `must` run."""
    try:
        result = wellfield.simulate(design or case)
    except WellfieldError as error:
        if must:
            raise
        return None, views.view_of_case(case, str(error))
    return result, views.view_of_result(result, case)


class Session:
    """One user's work. The page calls the public methods, and draws what `shown` returns."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.inbox, self.lock = folder, Inbox(folder), threading.Lock()
        self.source: InputFile | None = None
        self.search: SearchProcess | None = None
        self._history: list[SessionSnapshot] = []
        self._kept: dict[str, Result] = {}
        self._comparison = self._source_html = self._failure = ""
        self._is_unread = False  # The source has errors, so it gave no case.
        self._is_incomplete = False  # A table of wells has been read, and waits for the rest of its case.
        self._version = 0  # Counts the changes, so that the page redraws only after one.
        self._best_so_far: views.View | None = None

    def close(self) -> None:
        if self.search:
            self.search.process.kill()
            self.search.process.join(5)
        shutil.rmtree(self.folder, ignore_errors=True)

    def worded(self, error: BaseException | str) -> str:
        """As the command would say it, without the page's own folders."""
        words = str(error) if isinstance(error, WellfieldError | str) else f"wellfield itself failed: {error!r}"
        for folder in self.folder.iterdir():
            words = words.replace(f"{folder}{os.sep}", "")
        return words

    @property
    def snapshot(self) -> SessionSnapshot:
        if not self._history:
            raise InputError("there is no case yet; choose an example, or drop in a file")
        return self._history[-1]

    def _require_idle(self) -> None:
        self._collect()
        if self.search:
            raise InputError("a search is running; stop it first")

    def _push(self, snapshot: SessionSnapshot) -> None:
        self._history = [*self._history[-_MOST_UNDONE:], snapshot]
        self._failure = ""
        self._version += 1

    def _begin(self, case: Case) -> None:
        result, view = _simulated(case)
        self._push(SessionSnapshot(case, view, result=result, case_standbys=_standbys(case)))

    def _read(self, source: InputFile) -> None:
        """What was understood is shown even where the case is faulty, since that is how to correct it."""
        self._require_idle()
        self.source, self._is_unread = source, True
        self._version += 1
        highest = ""
        try:
            case = source.case()
            if source.is_bare:
                highest = f"{max((well.elevation or 0.0 for well in case.wells), default=0.0):g}"
            else:
                self._begin(case)
            self._is_unread, self._is_incomplete, self._failure = False, source.is_bare, ""
        except InputError as error:
            self._failure = self.worded(error)
        self._source_html = self.worded(views.source_html(source, not self._is_unread, highest))

    def open_own(self, path: Path) -> None:
        """The user's own file, which may name any other. It is only read."""
        if not path.is_file():
            wellfield.load(path)  # Raises the error that a command would give.
        self._read(InputFile(path, is_uploaded=False))

    def example(self, name: str) -> None:
        self._read(InputFile(example_path(name), is_uploaded=False))

    def open_uploads(self) -> None:
        """Files that hold no case are added to an uploaded one that could not be read; else they are a table of wells."""
        self._require_idle()
        earlier = None
        if self.source and self.source.is_uploaded and self._is_unread and not self.source.is_bare:
            earlier = self.source
        folder, new = self.inbox.arrived(earlier.path.parent if earlier else None)
        if path := main_file(new):
            self._read(InputFile(path, is_uploaded=True))
        elif earlier:
            self._read(replace(earlier, path=folder / earlier.path.name))
        elif len(new) == 1:
            self._read(InputFile(new[0], is_uploaded=True))
        else:
            raise InputError("none of these files is a case; drop one table of wells, or a case with its files")

    def _current_source(self) -> InputFile:
        if not self.source:
            raise InputError("no file has been opened")
        return self.source

    def match(self, table: str, keys: dict[str, str], defaults: dict[str, str]) -> None:
        self._read(self._current_source().matching(table, keys, defaults))

    def complete(self, answers: dict[str, str]) -> None:
        self._require_idle()
        self._begin(case_around_a_tank(self._current_source(), answers))
        self._is_incomplete = False

    def _change(
        self, snapshot: SessionSnapshot, what: edits.What, name: str, value: str
    ) -> tuple[Callable[[Case], Case], SessionSnapshot, str]:
        """What to do to a case, the snapshot to which to do it, and the change in words."""
        case = snapshot.case
        if what == "demand" and required_flow(case) > 0:
            factor = edits.number_in(case, what, value, Quantity("flow", above=0)) / required_flow(case)
            return partial(edits.with_demand, factor=factor), snapshot, f"Demand {value}."
        if what == "energy_price":
            price = edits.number_in(case, "price of a kWh", value, Quantity(least=0))
            return partial(edits.with_price, price=price), snapshot, f"Price of a kWh {value}."
        if what == "year":
            return partial(edits.with_year, year=value), snapshot, f"Year {value}."
        if what == "fall":
            fall = edits.number_in(case, "fall of the water level", value, Quantity("head"))
            return (
                partial(edits.with_lower_water, metres=fall - snapshot.fall),
                replace(snapshot, fall=fall),
                f"Water level {value} lower.",
            )
        if what == "well":
            names = [well.id for well in case.wells]
            if name not in names:
                raise InputError(f"there is no well '{name}'{suggest(name, names)}")

            def switched(each: Case) -> Case:
                standbys = snapshot.design_standbys if each is snapshot.design else snapshot.case_standbys
                return edits.with_well(each, name, value == "on", standbys)

            return switched, snapshot, f"Well {name} {'back in' if value == 'on' else 'out of'} service."
        if what == "tank":
            typed_x, _, typed_y = value.partition(",")
            x, y = edits.number_in(case, "x", typed_x, Quantity()), edits.number_in(case, "y", typed_y, Quantity())
            snapshot = replace(snapshot, design=snapshot.design and edits.on_its_terrain(snapshot.design, case, name))
            return (
                partial(edits.with_tank_at, name=name, x=x, y=y),
                snapshot,
                edits.left_behind(snapshot.design or case, name),
            )
        raise InputError("the case has no demand to change")

    def edit(self, what: edits.What, value: str, name: str = "") -> None:
        """A finished design is simulated again at once."""
        self._require_idle()
        change, snapshot, words = self._change(self.snapshot, what, name, value)
        case = change(snapshot.case)
        design = change(snapshot.design) if snapshot.design else None
        result, view = _simulated(case, design, must=snapshot.result is not None)
        edited = replace(snapshot, case=case, design=design, changes=(*snapshot.changes, words))
        self._push(replace(edited, view=view, result=result, command="simulate", saved_in=None))

    def undo(self) -> None:
        self._require_idle()
        if len(self._history) > 1:
            self._history = self._history[:-1]
            self._failure = ""
            self._version += 1

    def start(self, command: Literal["optimize", "layout"]) -> None:
        """The search reads the very file that the user can download."""
        self._require_idle()
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        (folder / "case.yaml").write_text(to_yaml(self.snapshot.case.to_dict()), encoding="utf-8")
        self.search, self._failure = SearchProcess(command, folder / "case.yaml", folder / "results"), ""
        self._version += 1

    def stop(self) -> None:
        if self.search:
            self.search.stop()

    def _collect(self) -> None:
        """Take over what the search has come to: a better design so far, its result, or its failure."""
        search = self.search
        if not search:
            return
        if search.best_so_far is not self._best_so_far:
            self._best_so_far = search.best_so_far
            self._version += 1
        if search.view:
            self.search = None
            result = wellfield.load_result(search.folder)
            finished = replace(
                self.snapshot,
                view=search.view,
                design=result.design,
                result=result,
                command=search.command,
                saved_in=search.folder,
                design_standbys=self.snapshot.case_standbys | _standbys(result.design),
            )
            self._push(finished)
        elif search.failure:
            self.search = None
            self._failure = self.worded(search.failure)
            self._version += 1

    def _result(self) -> Result:
        if not self.snapshot.result:
            raise InputError("there is no result yet; optimise or lay out first")
        return self.snapshot.result

    def _compare(self, kept: dict[str, Result]) -> None:
        self._comparison = (
            views.comparison_html(wellfield.compare(*kept.values(), names=list(kept))) if len(kept) > 1 else ""
        )
        self._kept = kept
        self._version += 1

    def keep(self, name: str) -> None:
        numbered = (f"Run {number}" for number in range(1, _MOST_KEPT + 2))
        name = name.strip() or next(free for free in numbered if free not in self._kept)
        if name in self._kept or name == "id":
            raise InputError(f"the name '{name}' is taken; choose another")
        if len(self._kept) >= _MOST_KEPT:
            raise InputError(f"at most {_MOST_KEPT} runs fit side by side; forget one first")
        self._compare(self._kept | {name: self._result()})

    def forget(self, name: str) -> None:
        self._compare({other: result for other, result in self._kept.items() if other != name})

    def download(self, name: str) -> bytes:
        case_file = to_yaml(self.snapshot.input_case.to_dict())
        if name == "case.yaml":
            return case_file.encode()
        if name not in ("report.html", "results.zip"):
            raise InputError(f"there is no '{name}' to download")
        folder = self.snapshot.saved_in
        if not folder:
            self._result()  # Refuses where there is none.
            home = Path(tempfile.mkdtemp(dir=self.folder))
            (home / "case.yaml").write_text(case_file, encoding="utf-8")
            folder = home / "results"
            wellfield.save(wellfield.simulate(home / "case.yaml"), folder)
            self._history[-1] = replace(self.snapshot, saved_in=folder)
        if name == "report.html":
            return (folder / name).read_bytes()
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("case.yaml", case_file)
            for path in sorted(folder.iterdir()):
                archive.write(path, f"results/{path.name}")
        return packed.getvalue()

    def shown(self, have: str | None) -> dict[str, Any]:
        """All that the page draws, unless the version that it says it has is still the latest."""
        self._collect()
        search = self.search and {"doing": self.search.doing, "stops": self.search.stops}
        brief: dict[str, Any] = {"version": str(self._version), "job": search}
        if have == brief["version"]:
            return brief
        examples = {name: example_summary(name) for name, (command, _) in EXAMPLES.items() if command != "study"}
        whole = brief | {"examples": examples, "source": self._source_html, "error": self._failure}
        whole |= {
            "asks": self._is_unread or self._is_incomplete,
            "kept": list(self._kept),
            "comparison": self._comparison,
        }
        if not self._history:
            return whole
        snapshot = self.snapshot
        designed_wells = snapshot.design.wells if snapshot.design else ()
        running = {well.id: well.active or well.standby for well in (*snapshot.case.wells, *designed_wells)}
        return whole | {
            "name": snapshot.case.name or "A case",
            "view": (self.search and self.search.best_so_far) or snapshot.view,
            "controls": edits.controls_of(snapshot.case, snapshot.fall),
            "wells": list(running.items()),
            "changes": snapshot.changes,
            "command": f"wellfield {snapshot.command} case.yaml" if snapshot.result else "",
            "may_undo": len(self._history) > 1,
        }
