"""Finding the wells in an EPANET file, which has no such element: they are drawn as reservoirs, or as negative demands."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

from wellfield.networks.errors import InputError, listing, suggest

# In m, for the suction side of a well's pump, which is under water whatever the model's elevation.
_NO_LEAST_PRESSURE = -1000
_MOST_SUCTION_NODES = 20  # Where more lie before the pumps, they are a network, and no single well's pipework.
_WELLHEAD_PIPE = 1.0  # m. It stands where the pump stood, so that the ids of the file's nodes and pipes still hold.

Row = dict[str, Any]


class WellFinder:
    """Changes a file's document in place. `outflows` are those of its reservoirs at time zero."""

    def __init__(self, document: dict[str, Any], outflows: Mapping[str, float]) -> None:
        self.document, self.outflows = document, outflows
        self.junctions = {row["id"]: row for row in document["junctions"]}
        self.links = defaultdict[str, list[tuple[str, Row]]](list)
        for table in ("pipes", "valves", "stations"):
            for link in document[table]:
                for end in ("from", "to"):
                    self.links[link[end]].append((table, link))

    def _pumps_behind(self, source: str) -> tuple[list[Row], list[str]]:
        """The pumps that alone draw on a reservoir, and the junctions on their suction side."""
        seen, pumps = [source], []
        for node in seen:
            for table, link in self.links[node]:
                other = link["to"] if link["from"] == node else link["from"]
                if table == "stations" and link["from"] == node:
                    pumps.append(link)
                elif table == "stations":
                    return [], []
                elif other not in seen:
                    is_plain_junction = other in self.junctions and not self.junctions[other]["demand"]
                    if not is_plain_junction or len(seen) > _MOST_SUCTION_NODES:
                        return [], []
                    seen.append(other)
        return pumps, seen[1:]

    def _replace(self, table: str, row: Row, well: Row) -> None:
        self.document[table].remove(row)
        self.document["wells"].append({key: row[key] for key in ("id", "x", "y") if key in row} | well)

    def _with_its_pumps(self, source: Row, pumps: list[Row], suction: list[str], valve: Row | None) -> None:
        """Its node is the water level. A valve with its drawdown curve stays, without loss, so that every id is still there."""
        level = source["elevation"] + source["level"]
        outlets = (self.junctions[pump["to"]] for pump in pumps if pump["to"] in self.junctions)
        ground = max([level, *(outlet["elevation"] for outlet in outlets)])
        well = {"elevation": ground, "static_depth": ground - level, "pumped_by": [pump["id"] for pump in pumps]}
        if valve:
            well["drawdown_curve"] = valve.pop("curve")
            valve["type"] = "TCV"
        for node in suction:
            self.junctions[node]["min_pressure"] = _NO_LEAST_PRESSURE
        self._replace("reservoirs", source, well)

    def give_own_pump(self, name: str) -> None:
        """Make a well's one station its own pump, so that a case can throttle it, replace it, or keep it as a standby."""
        document = self.document
        well = next(row for row in document["wells"] if row["id"] == name)
        if len(well.get("pumped_by", ())) != 1:
            return  # It has its own already; or it has several, and the case's checks will say so.
        (station,), suction = self._pumps_behind(name)
        onward = [link for table, link in self.links[station["to"]] if table == "pipes" and "diameter" in link]
        if not onward:
            raise InputError(f"well {name}: no pipe leaves its pump {station['id']}, so that must stay a station")
        self._drop_suction_side(name, suction)
        del well["pumped_by"]
        well |= {key: station[key] for key in ("pump", "speed", "active")}
        like = {key: onward[0][key] for key in ("diameter", "material", "roughness") if key in onward[0]}
        ends = {"id": station["id"], "from": name, "to": station["to"]}
        document["pipes"].append(ends | like | {"length": _WELLHEAD_PIPE, "existing": True})

    def _drop_suction_side(self, name: str, suction: list[str]) -> None:
        """Remove a well's station, and the junctions and links between the two."""
        document = self.document
        dropped = [(table, link) for node in (name, *suction) for table, link in self.links[node]]
        for table in ("pipes", "valves", "stations"):
            document[table] = [link for link in document[table] if (table, link) not in dropped]
        document["junctions"] = [row for row in document["junctions"] if row["id"] not in suction]
        if lost := [link["id"] for table, link in dropped if table == "pipes" or link.get("minor_loss")]:
            document["import_notes"].append(
                f"well {name}: has its own pump, so {listing(dict.fromkeys(lost))} before it is left out; give any loss there as its loss"
            )

    def _reservoir(self, source: Row, is_named: bool) -> None:
        name, own = source["id"], self.links[source["id"]]
        valve = own[0][1] if len(own) == 1 and "curve" in own[0][1] and not source["storage"] else None
        pumps, suction = self._pumps_behind(name) if valve or is_named else ([], [])
        if pumps:
            self._with_its_pumps(source, pumps, suction, valve)
        elif is_named and (source["storage"] or any(table == "stations" for table, _ in own)):
            why = "is a tank" if source["storage"] else "feeds more than its pumps"
            raise InputError(f"network.wells: reservoir {name} {why}, so it is no well")
        elif is_named:  # Its head stood for the pump's, and says nothing of the ground.
            self._replace("reservoirs", source, {"flow": max(self.outflows[name], 0.0)})

    def find(self, named: Collection[str]) -> None:
        """Those behind a valve with a drawdown curve, and those that the user names."""
        known = [row["id"] for row in (*self.document["reservoirs"], *self.document["junctions"])]
        if missing := [name for name in named if name not in known]:
            raise InputError(
                f"network.wells: there is no reservoir or junction '{name}'{suggest(name, known)}" for name in missing
            )
        for source in list(self.document["reservoirs"]):
            self._reservoir(source, source["id"] in named)
        for junction in (row for name, row in self.junctions.items() if name in named):
            if junction["demand"] > 0:
                raise InputError(f"network.wells: junction {junction['id']} draws water, so it is no well")
            given = {"flow": -junction["demand"]} if junction["demand"] else {}
            self._replace("junctions", junction, {"elevation": junction["elevation"]} | given)
