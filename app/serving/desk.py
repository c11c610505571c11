"""The state behind the page: the case in hand, its design, and the runs that are kept.

Each action works out a whole new state before it replaces the old one, so a failure changes nothing.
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
from wellfield.serving.jobs import Job
from wellfield.serving.sources import Source, main_file, round_a_tank
from wellfield.solvers.results.result import Result

_MOST_UNDONE, _MOST_KEPT = 50, 8


@dataclass(frozen=True)
class State:
    """`case` still has its decisions open, and `design` has those of the last search. A question is put to both.

    The `command` gave the `result`, from the design if it is `simulate` and there is one, and else from the case.
    """

    case: Case
    view: views.View
    design: Case | None = None
    result: Result | None = None
    command: str = "simulate"
    saved_in: Path | None = None
    fall: float = 0.0  # m by which the water level has been lowered.
    changes: tuple[str, ...] = ()
    standbys: tuple[frozenset[str], frozenset[str]] = frozenset(), frozenset()  # Of the case, and of the design.

    @property
    def answered(self) -> Case:
        return self.design if self.design and self.command == "simulate" else self.case


def _standbys(case: Case | None) -> frozenset[str]:
    return frozenset(well.id for well in case.wells if well.standby) if case else frozenset()


def _simulated(case: Case, design: Case | None = None, must: bool = False) -> tuple[Result | None, views.View]:
    """A case that is not ready for that is shown by itself, unless it `must` run."""
    try:
        result = wellfield.simulate(design or case)
    except WellfieldError as error:
        if must:
            raise
        return None, views.view_of_case(case, str(error))
    return result, views.view_of_result(result, case)


class Desk:
    def __init__(self, folder: Path) -> None:
        self.folder, self.inbox, self.lock = folder, Inbox(folder), threading.Lock()
        self.source: Source | None = None
        self.job: Job | None = None
        self._states: list[State] = []
        self._kept: dict[str, Result] = {}
        self._comparison, self._source_html, self._failure, self._is_unread = "", "", "", False
        self._is_incomplete = False  # A table of wells has been read, and waits for the rest of its case.
        self._version = 0
        self._draft: views.View | None = None

    def close(self) -> None:
        if self.job:
            self.job.process.kill()
            self.job.process.join(5)
        shutil.rmtree(self.folder, ignore_errors=True)

    def worded(self, error: BaseException | str) -> str:
        """As the command would say it, without the page's own folders."""
        words = str(error) if isinstance(error, WellfieldError | str) else f"wellfield itself failed: {error!r}"
        for folder in self.folder.iterdir():
            words = words.replace(f"{folder}{os.sep}", "")
        return words

    @property
    def state(self) -> State:
        if not self._states:
            raise InputError("there is no case yet; choose an example, or drop in a file")
        return self._states[-1]

    def _when_idle(self) -> None:
        self._collect()
        if self.job:
            raise InputError("a search is running; stop it first")

    def _take(self, state: State) -> None:
        self._states, self._failure, self._version = [*self._states[-_MOST_UNDONE:], state], "", self._version + 1

    def _begin(self, case: Case) -> None:
        result, view = _simulated(case)
        self._take(State(case, view, result=result, standbys=(_standbys(case), frozenset())))

    def _read(self, source: Source) -> None:
        """What was understood is shown even where the case is faulty, since that is how to mend it."""
        self._when_idle()
        self.source, self._is_unread, self._version, highest = source, True, self._version + 1, ""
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
            wellfield.load(path)
        self._read(Source(path, is_uploaded=False))

    def example(self, name: str) -> None:
        self._read(Source(example_path(name), is_uploaded=False))

    def open_uploads(self) -> None:
        """Files that hold no case are added to an uploaded one that could not be read; else they are a table of wells."""
        self._when_idle()
        earlier = (
            self.source
            if self.source and self.source.is_uploaded and self._is_unread and not self.source.is_bare
            else None
        )
        folder, new = self.inbox.arrived(earlier.path.parent if earlier else None)
        if path := main_file(new):
            self._read(Source(path, is_uploaded=True))
        elif earlier:
            self._read(replace(earlier, path=folder / earlier.path.name))
        elif len(new) == 1:
            self._read(Source(new[0], is_uploaded=True))
        else:
            raise InputError("none of these files is a case; drop one table of wells, or a case with its files")

    def _source_in_hand(self) -> Source:
        if not self.source:
            raise InputError("no file has been opened")
        return self.source

    def match(self, table: str, keys: dict[str, str], defaults: dict[str, str]) -> None:
        self._read(self._source_in_hand().matching(table, keys, defaults))

    def complete(self, answers: dict[str, str]) -> None:
        self._when_idle()
        self._begin(round_a_tank(self._source_in_hand(), answers))
        self._is_incomplete = False

    def _change(
        self, state: State, what: edits.What, name: str, value: str
    ) -> tuple[Callable[[Case], Case], State, str]:
        """What to do to a case, the state to which to do it, and the change in words."""
        case = state.case
        if what == "demand" and required_flow(case) > 0:
            factor = edits.number_in(case, what, value, Quantity("flow", above=0)) / required_flow(case)
            return partial(edits.with_demand, factor=factor), state, f"Demand {value}."
        if what == "energy_price":
            price = edits.number_in(case, what, value, Quantity(least=0))
            return partial(edits.with_price, price=price), state, f"Price of a kWh {value}."
        if what == "year":
            return partial(edits.with_year, year=value), state, f"Year {value}."
        if what == "fall":
            fall = edits.number_in(case, "fall of the water level", value, Quantity("head"))
            return (
                partial(edits.with_lower_water, metres=fall - state.fall),
                replace(state, fall=fall),
                f"Water level {value} lower.",
            )
        if what == "well":
            if name not in (names := [well.id for well in case.wells]):
                raise InputError(f"there is no well '{name}'{suggest(name, names)}")

            def switched(each: Case) -> Case:
                return edits.with_well(each, name, value == "on", state.standbys[each is state.design])

            return switched, state, f"Well {name} {'back in' if value == 'on' else 'out of'} service."
        if what == "tank":
            x, y = (
                edits.number_in(case, axis, part, Quantity()) for axis, part in zip("xy", value.partition(",")[::2])
            )
            state = replace(state, design=state.design and edits.on_its_terrain(state.design, case, name))
            return (
                partial(edits.with_tank_at, name=name, x=x, y=y),
                state,
                edits.left_behind(state.design or case, name),
            )
        raise InputError("the case has no demand to change")

    def edit(self, what: edits.What, value: str, name: str = "") -> None:
        """A finished design is simulated again at once."""
        self._when_idle()
        change, state, words = self._change(self.state, what, name, value)
        case, design = change(state.case), state.design and change(state.design)
        result, view = _simulated(case, design, must=state.result is not None)
        self._take(
            State(case, view, design, result, fall=state.fall, changes=(*state.changes, words), standbys=state.standbys)
        )

    def undo(self) -> None:
        self._when_idle()
        if len(self._states) > 1:
            self._states, self._failure, self._version = self._states[:-1], "", self._version + 1

    def start(self, command: Literal["optimize", "layout"]) -> None:
        """The search reads the very file that the user can download."""
        self._when_idle()
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        (folder / "case.yaml").write_text(to_yaml(self.state.case.to_dict()), encoding="utf-8")
        self.job, self._failure = Job(command, folder / "case.yaml", folder / "results"), ""
        self._version += 1

    def stop(self) -> None:
        if self.job:
            self.job.stop()

    def _collect(self) -> None:
        """Take over what the search has come to."""
        job = self.job
        if job and job.draft is not self._draft:
            self._draft, self._version = job.draft, self._version + 1
        if job and job.view:
            self.job, result = None, wellfield.load_result(job.folder)
            standbys = self.state.standbys[0], self.state.standbys[0] | _standbys(result.design)
            self._take(
                replace(
                    self.state,
                    view=job.view,
                    design=result.design,
                    result=result,
                    command=job.command,
                    saved_in=job.folder,
                    standbys=standbys,
                )
            )
        elif job and job.failure:
            self.job, self._failure, self._version = None, self.worded(job.failure), self._version + 1

    def _result(self) -> Result:
        if not self.state.result:
            raise InputError("there is no result yet; optimise or lay out first")
        return self.state.result

    def _compare(self, kept: dict[str, Result]) -> None:
        self._comparison = (
            views.comparison_html(wellfield.compare(*kept.values(), names=list(kept))) if len(kept) > 1 else ""
        )
        self._kept, self._version = kept, self._version + 1

    def keep(self, name: str) -> None:
        name = name.strip() or next(free for k in range(1, _MOST_KEPT + 2) if (free := f"Run {k}") not in self._kept)
        if name in self._kept or name == "id":
            raise InputError(f"the name '{name}' is taken; choose another")
        if len(self._kept) >= _MOST_KEPT:
            raise InputError(f"at most {_MOST_KEPT} runs fit side by side; forget one first")
        self._compare(self._kept | {name: self._result()})

    def forget(self, name: str) -> None:
        self._compare({other: result for other, result in self._kept.items() if other != name})

    def download(self, name: str) -> bytes:
        case_file = to_yaml(self.state.answered.to_dict())
        if name == "case.yaml":
            return case_file.encode()
        if name not in ("report.html", "results.zip"):
            raise InputError(f"there is no '{name}' to download")
        if not (folder := self.state.saved_in):
            self._result()
            home = Path(tempfile.mkdtemp(dir=self.folder))
            (home / "case.yaml").write_text(case_file, encoding="utf-8")
            wellfield.save(wellfield.simulate(home / "case.yaml"), folder := home / "results")
            self._states[-1] = replace(self.state, saved_in=folder)
        if name == "report.html":
            return (folder / name).read_bytes()
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("case.yaml", case_file)
            for path in sorted(folder.iterdir()):
                archive.write(path, f"results/{path.name}")
        return packed.getvalue()

    def shown(self, have: str | None) -> dict[str, Any]:
        """All that the page draws, unless the version that it says it has is still the latest."""
        self._collect()
        job = self.job and {"doing": self.job.doing, "stops": self.job.stops}
        brief: dict[str, Any] = {"version": str(self._version), "job": job}
        if have == brief["version"]:
            return brief
        examples = {name: example_summary(name) for name, (command, _) in EXAMPLES.items() if command != "study"}
        whole = brief | {"examples": examples, "source": self._source_html, "error": self._failure}
        whole |= {
            "asks": self._is_unread or self._is_incomplete,
            "kept": list(self._kept),
            "comparison": self._comparison,
        }
        if not self._states:
            return whole
        state = self.state
        running = {
            well.id: well.active or well.standby
            for well in (*state.case.wells, *(state.design.wells if state.design else ()))
        }
        return whole | {
            "name": state.case.name or "A case",
            "view": (self.job and self.job.draft) or state.view,
            "controls": edits.controls_of(state.case, state.fall),
            "wells": list(running.items()),
            "changes": state.changes,
            "command": f"wellfield {state.command} case.yaml" if state.result else "",
            "may_undo": len(self._states) > 1,
        }
