"""A case that names an EPANET file as its network: finding its wells, and laying the case's own keys over it."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any

import networkx as nx
from pydantic import BeforeValidator

from wellfield.networks.case import TABLES
from wellfield.networks.epanet.energy import Prices
from wellfield.networks.epanet.reader import read_network
from wellfield.networks.errors import InputError, listing, suggest
from wellfield.networks.files.named_files import named_file
from wellfield.networks.parsing import make_case, parse, without_blanks
from wellfield.networks.schema.fields import Id, Name, Record
from wellfield.networks.schema.settings import Units

# In m, for the suction side of a well's pump, which is under water whatever the model's elevation.
_NO_LEAST_PRESSURE = -1000


class Network(Record):
    """An EPANET file that gives the case its nodes and links. The file's name alone will do."""

    file: str
    """The `.inp`, relative to the case."""
    encoding: str | None = None
    """Its code page, such as `cp1251`. Omitted: detected."""
    wells: tuple[Id, ...] = ()
    """Reservoirs that are wells, though no valve with a drawdown curve shows it."""
    resize: Annotated[tuple[Id, ...], BeforeValidator(lambda value: ["*"] if value == "all" else value)] = ()
    """Pipes whose diameters are decisions, or `all`. The others are existing."""
    material: Id | None = None
    """The material of the pipes to resize."""


def _recognise_wells(document: dict[str, Any], named: tuple[str, ...]) -> None:
    """Turn into wells the reservoirs that feed only pumps: those behind a GPV, and those that the user names."""
    links = defaultdict(list)
    for table in ("pipes", "valves", "stations"):
        for link in document[table]:
            for end in ("from", "to"):
                links[link[end]].append((table, link))
    junctions = {row["id"]: row for row in document["junctions"]}

    def pumps_behind(source: str) -> tuple[list[dict[str, Any]], list[str]]:
        """The pumps that alone draw on a reservoir, and the junctions on their suction side."""
        seen, pumps = [source], []
        for node in seen:
            for table, link in links[node]:
                other = link["to"] if link["from"] == node else link["from"]
                if table == "stations" and link["from"] == node:
                    pumps.append(link)
                elif table == "stations" or (
                    other not in seen and (other not in junctions or junctions[other]["demand"] or len(seen) > 20)
                ):
                    return [], []
                elif other not in seen:
                    seen.append(other)
        return pumps, seen[1:]

    for tank in list(document["reservoirs"]):
        name = tank["id"]
        curved = len(links[name]) == 1 and "curve" in links[name][0][1] and not tank["storage"]
        pumps, suction = pumps_behind(name) if curved or name in named else ([], [])
        if name in named and not pumps:
            raise InputError(
                f"network.wells: reservoir {name} feeds no pump, or feeds more than pumps, so it is no well"
            )
        if pumps:
            level = tank["elevation"] + tank["level"]
            ground = max([level, *(junctions[pump["to"]]["elevation"] for pump in pumps if pump["to"] in junctions)])
            well = {key: tank[key] for key in ("id", "x", "y") if key in tank}
            well |= {"elevation": ground, "static_depth": ground - level, "pumped_by": [pump["id"] for pump in pumps]}
            if curved:  # The valve stays, without loss, so that every id of the file is still there.
                well["drawdown_curve"] = links[name][0][1].pop("curve")
                links[name][0][1]["type"] = "TCV"
            for node in suction:
                junctions[node]["min_pressure"] = _NO_LEAST_PRESSURE
            document["reservoirs"].remove(tank)
            document["wells"].append(well)
    known = [row["id"] for row in (*document["wells"], *document["reservoirs"])]
    if missing := [name for name in named if name not in known]:
        raise InputError(f"network.wells: there is no reservoir '{name}'{suggest(name, known)}" for name in missing)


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


def _settle_placeholders(document: dict[str, Any], placeholders: list[str], own: dict[str, Any]) -> None:
    """Those that are to be sized, or were given a bore, are open again. The others must not be needed."""
    switched = {str(row.get("id")) for row in _rows(own, "pipes") if "active" in row}
    unsized = set(placeholders)
    for pipe in _rows(document, "pipes"):
        if (name := str(pipe.get("id"))) in unsized and pipe.get("resistance") != 0:
            unsized.remove(name)
            pipe |= {} if name in switched else {"active": True}
    if not unsized:
        return
    names = listing(name for name in placeholders if name in unsized)
    links = [
        *(pipe for pipe in _rows(document, "pipes") if str(pipe.get("id")) not in unsized),
        *_rows(document, "valves", "stations"),
    ]
    graph = nx.Graph((str(link.get("from")), str(link.get("to"))) for link in links)
    sources = {str(row.get("id")) for row in _rows(document, "reservoirs", "wells")}
    fed = {node for part in nx.connected_components(graph) if part & sources for node in part}
    consumers = [str(row.get("id")) for row in _rows(document, "junctions") if row.get("demand")]
    if cut := [name for name in consumers if name not in fed]:
        raise InputError(
            f"pipe {names}: the bore is too small for a pipe, yet nothing else supplies {listing(cut, 5)}. Give it in mm "
            "(in inches in a US file), or have it chosen: name the file in a case, and the pipe under network.resize"
        )
    document["import_notes"].append(f"pipe {names}: the bore is a mere placeholder, so the pipe is taken as closed")


def _price_energy(document: dict[str, Any], prices: Prices) -> None:
    """The file's prices hold where the case has none of its own."""
    economics = document.get("economics", {})
    if not isinstance(economics, dict):
        return  # The schema will say so.
    if prices.per_kwh and "energy_price" not in economics and "tariff" not in economics:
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


def with_network(own: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The whole document. The case's rows change the file's rows of the same id, and add to the rest."""
    own = without_blanks(own)
    entry = own.pop("network", None)
    try:
        network = parse(Network, {"file": entry} if isinstance(entry, str) else entry)
    except InputError as error:
        raise InputError(f"network: {fault}" for fault in error.faults) from None
    file = read_network(named_file(folder, network.file), network.encoding)
    document = file.document
    _recognise_wells(document, network.wells)
    # Bare numbers in a case are in that case's units, so the file's hold only where the case says nothing else.
    if units := own.get("units") if own else file.units:
        document = make_case(document).model_copy(update={"units": parse(Units, units)}).to_dict()
    _resize(document, network)
    for key, value in own.items():
        if key in TABLES and isinstance(value, list) and all(isinstance(row, dict) and row.get("id") for row in value):
            rows = {row["id"]: row for row in document.setdefault(key, [])}
            for row in value:
                old = rows.pop(Name().read(row["id"], {}), None)
                if old is None:
                    document[key].append(row)
                else:
                    old.pop(
                        "drawdown_curve" if "specific_capacity" in row else "roughness" if "material" in row else "",
                        None,
                    )
                    old.pop("resistance" if "diameter" in row else "", None)
                    old.update(row)
        elif key in ("materials", "pumps") and isinstance(value, dict):
            old = document.setdefault(key, {})
            old |= {
                name: old[name] | entry if name in old and isinstance(entry, dict) else entry
                for name, entry in value.items()
            }
        else:
            document[key] = value
    if isinstance(document.setdefault("import_notes", []), list):
        if file.placeholders:
            _settle_placeholders(document, file.placeholders, own)
        _price_energy(document, file.prices)
    return document
