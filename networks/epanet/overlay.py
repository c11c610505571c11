"""A case that names an EPANET file as its network: laying the case's own keys over it."""

from pathlib import Path
from typing import Annotated, Any

import networkx as nx
from pydantic import BeforeValidator

from wellfield.networks.case import TABLES
from wellfield.networks.epanet.reader import NetworkFile, read_network
from wellfield.networks.epanet.wells import WellFinder
from wellfield.networks.errors import InputError, listing, suggest
from wellfield.networks.files.named_files import named_file
from wellfield.networks.parsing import filled_in, make_case, parse
from wellfield.networks.schema.fields import Id, Name, Record
from wellfield.networks.schema.settings import Units

_NEARLY_THE_PEAK = 0.95  # Of the peak demand.
_OF_A_WELLS_OWN_PUMP = {"pump", "flow", "riser", "standby", "air_vessel", "inertia"}


class Network(Record):
    """An EPANET file that gives the case its nodes and links. The file's name alone will do."""

    file: str
    """The `.inp`, relative to the case."""
    encoding: str | None = None
    """Its code page, such as `cp1251`. Omitted: detected."""
    wells: tuple[Id, ...] = ()
    """Reservoirs, and junctions with a negative demand, that are wells. Those that the case has under `wells` need not be named."""
    day: bool = False
    """Takes 24 hours of the file's extended-period simulation, not only time zero: mean demands, `demand_profile`, tanks' shapes and `tariff`."""
    resize: Annotated[tuple[Id, ...], BeforeValidator(lambda value: ["*"] if value == "all" else value)] = ()
    """Pipes whose diameters are decisions, or `all`. The others are existing."""
    material: Id | None = None
    """The material of the pipes to resize."""


def _resize(document: dict[str, Any], network: Network) -> None:
    pipes = {pipe["id"]: pipe for pipe in document.get("pipes", ())}
    if network.resize and network.material is None:
        raise InputError("network.material: is missing; name the material of the pipes to resize")
    names = list(pipes) if network.resize == ("*",) else network.resize
    if missing := [name for name in names if name not in pipes]:
        raise InputError(f"network.resize: there is no pipe '{name}'{suggest(name, pipes)}" for name in missing)
    for name in names:
        for key in ("diameter", "roughness", "resistance", "existing"):
            pipes[name].pop(key, None)
        pipes[name]["material"] = network.material


def _rows(document: dict[str, Any], *tables: str) -> list[dict[str, Any]]:
    """Whatever is no row is left for the schema to complain of."""
    lists = [document[table] for table in tables if isinstance(document.get(table), list)]
    return [row for rows in lists for row in rows if isinstance(row, dict)]


def _reopen_placeholders(document: dict[str, Any], placeholders: list[str], own: dict[str, Any]) -> list[str]:
    """Open those that the case sizes or gives a diameter, unless it says whether they are open. Returns the others."""
    switched = {str(row.get("id")) for row in _rows(own, "pipes") if "active" in row}
    unsized = set(placeholders)
    for pipe in _rows(document, "pipes"):
        name = str(pipe.get("id"))
        if name in unsized and pipe.get("resistance") != 0:
            unsized.remove(name)
            if name not in switched:
                pipe["active"] = True
    return [name for name in placeholders if name in unsized]


def _cut_off_without(document: dict[str, Any], closed: set[str]) -> list[str]:
    """The junctions with a demand that no source reaches while these pipes are closed."""
    links = [pipe for pipe in _rows(document, "pipes") if str(pipe.get("id")) not in closed]
    links += _rows(document, "valves", "stations")
    graph = nx.Graph((str(link.get("from")), str(link.get("to"))) for link in links)
    sources = {str(row.get("id")) for row in _rows(document, "reservoirs", "wells")}
    fed = {node for part in nx.connected_components(graph) if part & sources for node in part}
    consumers = [str(row.get("id")) for row in _rows(document, "junctions") if row.get("demand")]
    return [name for name in consumers if name not in fed]


def _resolve_placeholders(document: dict[str, Any], placeholders: list[str], own: dict[str, Any]) -> None:
    """Those that stay closed must not be needed."""
    closed = _reopen_placeholders(document, placeholders, own)
    if not closed:
        return
    names = listing(closed)
    if cut := _cut_off_without(document, set(closed)):
        raise InputError(
            f"pipe {names}: the bore is too small for a pipe, yet nothing else supplies {listing(cut, 5)}. Give it in mm "
            "(in inches in a US file), or have it chosen: name the file in a case, and the pipe under network.resize"
        )
    document["import_notes"].append(f"pipe {names}: the bore is a mere placeholder, so the pipe is taken as closed")


def _price_energy(document: dict[str, Any], file: NetworkFile, takes_day: bool) -> None:
    """The file's prices hold where the case has none of its own."""
    economics, prices = document.get("economics", {}), file.prices
    tariff = file.day.prices if file.day and takes_day else []
    if not isinstance(economics, dict):
        return  # The schema will say so.
    has_own_price = "energy_price" in economics or "tariff" in economics
    if len(tariff) > 1 and not has_own_price:
        document["economics"] = economics | {"tariff": tariff}
        document["import_notes"].append(
            "energy is priced by the EPANET file's price pattern; economics.tariff replaces it"
        )
    elif prices.per_kwh and not has_own_price:
        document["economics"] = economics | {"energy_price": prices.per_kwh}
        basis = f"{prices.per_kwh:.4g} per kWh, {prices.basis}"
        document["import_notes"].append(
            f"energy is priced from the EPANET file at {basis}; economics.energy_price replaces it"
        )
    if prices.per_peak_kw and "demand_charge" not in economics:
        document["import_notes"].append(
            f"the EPANET file's demand charge of {prices.per_peak_kw:g} per kW is not counted, because the file does not "
            "say for what period it is; give it per kW and year as economics.demand_charge"
        )


def _own_wells(own: dict[str, Any], document: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The case's rows of wells that have the ids of the file's nodes."""
    nodes = {row["id"] for row in (*document["reservoirs"], *document["junctions"])}
    wells = {str(row.get("id")).strip(): row for row in _rows(own, "wells")}
    return {name: row for name, row in wells.items() if name in nodes}


def _read(network: Network, own: dict[str, Any], folder: Path) -> NetworkFile:
    """The file with its wells found, and with its patterns if `day` asks for them.

    A case that takes only time zero is warned where that is not the peak. A file that is run by itself is not.
    """
    file = read_network(named_file(folder, network.file), network.encoding, with_day=network.day or bool(own))
    document, described = file.document, _own_wells(own, file.document)
    wells = {*network.wells, *described}
    if file.day and network.day:
        file.day.put_into(document, wells)
    elif file.day and "demand_profile" not in own:
        share = file.day.share_of_peak(document)
        if share < _NEARLY_THE_PEAK:
            document["import_notes"].append(
                f"the demands are those of the EPANET file's time zero, only {share:.0%} of the peak demand; "
                "'day: true' under network takes its whole demand pattern"
            )
    finder = WellFinder(document, file.outflows)
    finder.find(wells)
    for name, row in described.items():
        if row.keys() & _OF_A_WELLS_OWN_PUMP:
            finder.give_own_pump(name)
    return file


def _change(old: dict[str, Any], row: dict[str, Any], table: str) -> None:
    """What the case gives takes the place of what the file said of the same thing in another way."""
    replaced = {"specific_capacity": "drawdown_curve", "material": "roughness", "diameter": "resistance"}
    if table == "wells":
        replaced["pump"] = "flow"
    else:
        replaced["volume"] = "tank"
    for key in row.keys() & replaced.keys():
        old.pop(replaced[key], None)
    old.update(row)


def _lay_over(document: dict[str, Any], own: dict[str, Any]) -> None:
    """The case's rows change the file's rows of the same id, and add to the rest."""
    for key, value in own.items():
        if key in TABLES and isinstance(value, list) and all(isinstance(row, dict) and row.get("id") for row in value):
            rows = {row["id"]: row for row in document.setdefault(key, [])}
            for row in value:
                old = rows.pop(Name().read(row["id"], {}), None)
                if old is None:
                    document[key].append(row)
                else:
                    _change(old, row, key)
        elif key in ("materials", "pumps") and isinstance(value, dict):
            old = document.setdefault(key, {})
            old |= {
                name: old[name] | entry if name in old and isinstance(entry, dict) else entry
                for name, entry in value.items()
            }
        else:
            document[key] = value


def _in_units(document: dict[str, Any], units: Any) -> dict[str, Any]:
    """A well that the case has yet to describe gets values that stand in, for as long as this takes."""
    stand_ins = {"elevation": 0.0, "static_depth": 0.0, "flow": 0.0}
    wells = [well if "pumped_by" in well else stand_ins | well for well in document["wells"]]
    converted = make_case(document | {"wells": wells}).model_copy(update={"units": parse(Units, units)}).to_dict()
    for before, after in zip(document["wells"], converted.get("wells", ())):
        for key in after.keys() & stand_ins.keys() - before.keys():
            del after[key]
    return converted


def with_network(own: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The whole document."""
    own = filled_in(own)
    entry = own.pop("network", None)
    try:
        network = parse(Network, {"file": entry} if isinstance(entry, str) else entry)
    except InputError as error:
        raise InputError(f"network: {fault}" for fault in error.faults) from None
    file = _read(network, own, folder)
    document = file.document
    # Bare numbers in a case are in that case's units, so the file's hold only where the case says nothing else.
    units = own.get("units") if own else file.units
    if units:
        document = _in_units(document, units)
    _resize(document, network)
    _lay_over(document, own)
    if isinstance(document.setdefault("import_notes", []), list):
        if file.placeholders:
            _resolve_placeholders(document, file.placeholders, own)
        _price_energy(document, file, network.day)
    return document
