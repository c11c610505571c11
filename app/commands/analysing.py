"""The commands that analyse a finished design, and the one that validates the model."""

from collections.abc import Iterable, Mapping

from wellfield.commands.arguments import Progress, epanet_file, ids_of, is_epanet, loaded_case, number_of, with_input
from wellfield.model.load_cases import Disturbance
from wellfield.networks.errors import InputError
from wellfield.networks.loading import Source
from wellfield.networks.schema.elements import WAVE_SPEED
from wellfield.networks.schema.fields import Quantity
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.switched import without_switches
from wellfield.solvers.results import commands as results
from wellfield.solvers.results.result import Result
from wellfield.solvers.simulation.surge.event import transient_named


def simulate(
    case: Source,
    *,
    year: float | None = None,
    off: Iterable[str] = (),
    state: str | None = None,
    days: int | None = None,
    extended: bool = False,
) -> Result:
    """The operating point of a finished design, with wells of some age, and some wells or links out of service.

    `state` names a load case, such as 'fire' or 'W1 out': the design is then shown as it is run there. With
    `extended`, EPANET makes an extended-period simulation of an .inp file, with its controls, and the tables are
    by period. `case` is a path, a dict with the keys of a case file, or a `Case`. `year` is how many years the wells
    have aged. `off` names wells or links that are out of service. `days` asks for an extended-period simulation of so
    many days, on the pumps' level switches and the tanks' float valves; a case with a `control` gets 7 unless told.

        result = wellfield.simulate(wellfield.example("four-wells"), off=["W2"])
        print(result.wells["flow_m3h"], result.warnings)
    """
    if extended:
        from wellfield.solvers.results.schedules import extended_result
        from wellfield.solvers.simulation.extended import run_extended

        if not is_epanet(case):
            raise InputError(
                "extended is for an EPANET file; a case is run through its day once a reservoir has a tank"
            )
        with epanet_file(case, year=year, off=list(off) or None, state=state, days=days) as file:
            return with_input(case, extended_result(run_extended(file.text)))
    with loaded_case(case, year, off) as loaded:
        if days is not None and is_epanet(case):
            raise InputError("days is for a case; with extended, EPANET runs this file for its own duration")
        if days is not None:
            days = number_of("days", days, Quantity(least=1, most=366, whole=True))
        if state is not None:
            return with_input(case, results.state_result(loaded, state, days))
        return with_input(case, results.operation_result("simulate", "solved", results.simulated(loaded, days)))


def reliability(
    case: Source, *, year: float | None = None, off: Iterable[str] = (), progress: Progress = None
) -> Result:
    """What a finished design still delivers, at the required pressures, when each pipe, well and pump fails in turn.

    `case` is a path, a dict with the keys of a case file, or a `Case`. `year` is how many years the wells have aged.
    `off` names wells or links that are out of service. `progress` is called with a line of text now and then.

        result = wellfield.reliability(wellfield.example("four-wells"))
        print(result.failures["supply_share"])
    """
    from wellfield.scenarios.failures import reliability_result

    with loaded_case(case, year, off) as loaded:
        return with_input(case, reliability_result(loaded, Budget(None, progress).tell))


def surge(
    case: Source,
    *,
    trip: Iterable[str] | None = None,
    close: Mapping[str, float | str] | None = None,
    duration: float | str | None = None,
    time_step: float | str | None = None,
    wave_speed: float | str | None = None,
    state: str | None = None,
    year: float | None = None,
    off: Iterable[str] = (),
    progress: Progress = None,
) -> Result:
    """Water hammer: the extreme heads in a finished design, or an EPANET file, after pumps stop or valves close.

    All pumps stop, unless `trip` names some wells and stations, or `close` gives the seconds in which some valves or
    pipes close; for both, trip 'all'. `duration` and `time_step` are in seconds, and are otherwise found. `wave_speed`
    serves the pipes that have none; it is in the case's unit of velocity, or carries its own. `state` names a
    load case, such as 'fire' or 'W1 out', to start from in place of normal running. `case` is a path, a dict with
    the keys of a case file, or a `Case`. `year` is how many years the wells have aged. `off` names wells or links that
    are out of service. `progress` is called with a line of text now and then.

        waves = wellfield.surge("design.yaml", trip=["W1"])
        print(waves.nodes[["min_head_m", "max_head_m"]], waves.surge_pipes)
    """
    seconds = Quantity("seconds", above=0, most=1e5)
    numbers = {
        "duration": (duration, seconds),
        "time_step": (time_step, seconds),
        "wave_speed": (wave_speed, WAVE_SPEED),
    }
    with loaded_case(case, year, off) as loaded:
        given = {
            name: number_of(name, value, kind, loaded) for name, (value, kind) in numbers.items() if value is not None
        }
        if not isinstance(close, Mapping | None):
            raise InputError("close: give each id with its seconds, as in {'V1': 10}")
        closing = {
            str(name): number_of(f"close: {name}", time, Quantity("seconds", least=0, most=1e5))
            for name, time in (close or {}).items()
        }
        operation = results.simulated_in(without_switches(loaded, "surge"), state)
        names = None if trip is None else ids_of(trip)
        options = Disturbance(**given, tell=Budget(None, progress).tell)
        event = transient_named(operation.system, names, closing, options)
        return with_input(case, results.surge_result(operation, event))


def validate(*, progress: Progress = None) -> Result:
    """The five papers' figures beside their closed forms and the model. The status is `agrees` or `disagrees`.

    `progress` is called with a line of text now and then.

        print(wellfield.validate().checks)
    """
    from wellfield.scenarios.papers.validation import validation_result

    return validation_result(Budget(None, progress).tell)
