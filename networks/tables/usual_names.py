"""What engineers call the columns and sheets of their tables, in English and Russian.

A name that may mean two things, such as 'Depth', 'Water level' or 'DN', is left out on purpose.
"""

import re
from collections.abc import Iterable
from functools import cache

_WELL = (
    "well id, well name, well no, well number, well ref, well, borehole id, borehole name, borehole no, borehole number, "
    "borehole ref, borehole, bh id, bh no, bh, bore id, bore no, № скважины, номер скважины, № скв, скважина, скв, "
    "скважина №, скв №, site id, site name, site no"
)
_NAMED = "name, ref, reference, code, label, название, наименование, имя, обозначение, no, number, nr, номер, site"
_PRICE = "price, cost, unit price, unit cost, list price, цена, стоимость"
_BORE = "inner diameter, internal diameter, inside diameter, bore, внутренний диаметр, dia, diam, диаметр"

# Key → its names. Where two columns could give an id or a note, the earlier name wins.
_ANY_TABLE = {
    "id": f"node id, node, junction, узел, № узла, {_NAMED}",
    "note": "notes",
    "x": "easting, eastings, east, x coord, x coordinate, coord x, utm x, utm e, utm easting, х, координата x, координата х",
    "y": "northing, northings, north, y coord, y coordinate, coord y, utm y, utm n, utm northing, у, координата y, координата у",
    "longitude": "lon, long, lng, long dd, lon dd, longitude dd, dec long, gps longitude, долгота, восточная долгота",
    "latitude": "lat, lat dd, latitude dd, dec lat, gps latitude, широта, северная широта",
    "elevation": (
        "elev, ground level, ground elevation, ground elev, ground, gl, surface elevation, surface level, "
        "ground surface elevation, land surface elevation, land surface altitude, wellhead elevation, altitude, alt, z, "
        "отметка, отметка устья, отметка земли, отметка поверхности, отметка поверхности земли, абсолютная отметка, "
        "абс отметка, абс отм, абсолютная отметка устья, абс отметка устья, абс отм устья, отм устья, высотная отметка"
    ),
    "static_depth": (
        "swl, rwl, dtw, static water level, static level, rest water level, rest level, standing water level, "
        "static water depth, depth to water, depth to water level, depth to water table, depth to groundwater, "
        "depth to static water level, статический уровень, стат уровень, статический уровень воды, "
        "глубина статического уровня, глубина до воды, глубина уровня воды, глубина залегания уровня"
    ),
    "flow": (
        "q, yield, well yield, safe yield, design yield, discharge, discharge rate, rate, flow rate, pumping rate, "
        "pump rate, abstraction, abstraction rate, design flow, дебит, дебит скважины, расход, подача, производительность"
    ),
    "flow.min": "min flow, minimum flow, min yield, q min, минимальный дебит",
    "flow.max": "max flow, maximum flow, max yield, q max, максимальный дебит",
    "specific_capacity": "sc, q/s, spec capacity, spec cap, sp capacity, удельный дебит, уд дебит",
    "drawdown": "s, dd, понижение, понижение уровня",
    "max_drawdown": (
        "maximum drawdown, allowable drawdown, available drawdown, permissible drawdown, допустимое понижение, "
        "максимальное понижение"
    ),
    "efficiency": "eff, eta, η, pump efficiency, overall efficiency, wire to water efficiency, кпд, кпд насоса",
    "ageing": "aging, ageing rate, aging rate, старение, коэффициент старения",
    "pump": "pump model, насос, марка насоса",
    "drilling_cost": "стоимость бурения",
    "casing": "casing diameter, casing bore, casing dia, диаметр обсадной колонны, диаметр обсадной трубы",
    "screen_depth": "top of screen, screen top, depth to screen, верх фильтра",
    "total_depth": "well depth, borehole depth, drilled depth, глубина скважины",
    "demand": "base demand, consumption, water demand, потребление, водопотребление, отбор, узловой расход",
    "min_pressure": "minimum pressure, required pressure, свободный напор, требуемый напор",
    "max_pressure": "maximum pressure, максимальное давление",
    "from": "from node, start node, start, node 1, upstream node, начало, начальный узел, от",
    "to": "to node, end node, end, node 2, downstream node, конец, конечный узел, до",
    "length": "len, l, pipe length, длина, протяженность, длина участка",
    "diameter": _BORE,
    "material": "pipe material, материал",
    "roughness": "шероховатость",
    "existing": "существующий",
    "unit_cost": "unit price",
    "distance": "chainage, dist, расстояние",
    "cost": _PRICE,
    "price": _PRICE,
    "head": "h, total head, tdh, pump head, напор",
    "power": "p, p1, input power, мощность",
    "npsh": "npshr, npsh required, кавитационный запас",
    "model": "pump, pump model, pump type, type, name, модель, марка, марка насоса, насос",
    "well": f"{_WELL}, id, {_NAMED}",
    "date": "test date, date of test, date tested, дата, дата откачки, дата опробования",
    "year": "год",
    "time": "t, elapsed time, elapsed, time since start, time since pumping started, время",
    "radius": "well radius, borehole radius, rw, радиус скважины",
    "factor": "multiplier, коэффициент",
    "hour": "час",
}
_LINK = f"pipe id, pipe no, pipe, link id, link, участок, № участка, {_NAMED}"
_IN_TABLE = {
    "wells": {"id": f"{_WELL}, {_NAMED}"},
    "reservoirs": {"id": f"reservoir, tank, резервуар, {_NAMED}"},
    "control_points": {"id": f"control point, point, точка, {_NAMED}"},
    "tariff": {
        "tariff": f"{_PRICE}, energy price, rate, тариф",
        "hour": "час, from, start, time, from hour, start time, начало, время",
        "until": "to, end, end time, конец",
    },
    "readings": {
        "well": f"piezometer, observation well, obs well, пьезометр, наблюдательная скважина, {_ANY_TABLE['well']}",
        "distance": f"{_ANY_TABLE['distance']}, r, radial distance, radius",
    },
    "pipes": {"id": _LINK},
    "valves": {"id": f"valve, {_NAMED}"},
    "stations": {"id": f"station, станция, {_NAMED}"},
    "sizes": {
        "name": "size, pipe, product, designation, наименование, название, типоразмер",
        "max_pressure": f"{_ANY_TABLE['max_pressure']}, rating, pressure rating, рабочее давление",
    },
    "terrain": {"elevation": f"{_ANY_TABLE['elevation']}, height, высота"},
    "pumps": {"flow": f"{_ANY_TABLE['flow']}, capacity", "diameter": "outer diameter, pump diameter, диаметр насоса"},
}
_SHEETS = {
    "wells": "boreholes, скважины",
    "junctions": "nodes, узлы",
    "reservoirs": "tanks, резервуары",
    "pipes": "трубы, участки",
    "pumps": "насосы",
    "tests": "pumping tests, откачки",
    "readings": "pumping test, test, откачка",
}

NOT_AVAILABLE = {
    "-", "--", "---", "–", "—", "−", "?", "n/a", "#n/a", "na", "n.a.", "n/d", "nd", "n.d.", "nan", "null", "none",
    "unknown", "no data", "not available", "tbd", "tbc", "н/д", "#н/д", "н.д.", "нет данных", "нет сведений", "н.с.",
}  # fmt: skip
SUM = re.compile(r"(?i)\W*((grand|sub)[ -]?)?(totals?|sum|summe|gesamt|average|mean|итого|всего|сумма|среднее)\b(.*)")
FOOTNOTE = re.compile(r"(?i)[*#]|(notes?|sources?|примечани[ея]|источник)\b|.*:$|(\S+\s+){3}\S")
TRUTH = {"да": "true", "нет": "false", "истина": "true", "ложь": "false"}


def squeezed(name: str) -> str:
    """A name without regard to letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", re.sub("[№#]", "no", name.lower().replace("ё", "е")))


@cache
def usual_names(table: str, keys: tuple[str, ...]) -> dict[str, tuple[str, int]]:
    """Squeezed name → the key that it stands for, and its rank. The key itself has rank 0."""
    names = _ANY_TABLE | _IN_TABLE.get(table, {})
    usual = {
        squeezed(name): (key, rank)
        for key in keys
        for rank, name in enumerate(names.get(key, "").split(","), 1)
        if name
    }
    return usual | {squeezed(key): (key, 0) for key in keys}


def is_sheet_of(title: str, table: str) -> bool:
    return squeezed(title) in map(squeezed, [table, *filter(None, _SHEETS.get(table, "").split(","))])


def _edits(a: str, b: str) -> int:
    """Letters to add, drop, change or swap with a neighbour, to turn one word into the other."""
    before, above = list[int](), list(range(len(b) + 1))
    for i, letter in enumerate(a, 1):
        row = [i]
        for j, other in enumerate(b, 1):
            row.append(min(above[j] + 1, row[-1] + 1, above[j - 1] + (letter != other)))
            if i > 1 and j > 1 and (letter, a[i - 2]) == (b[j - 2], other):
                row[-1] = min(row[-1], before[j - 2] + 1)
        before, above = above, row
    return above[-1]


def misspelt(name: str, keys: Iterable[str]) -> str | None:
    """The key that a name misses by a slip of typing: one in a word of 4 to 7 letters, two in a longer one."""
    typed = squeezed(name)
    for key in keys:
        slips = min(len(squeezed(key)) // 4, 2)
        if slips and abs(len(typed) - len(squeezed(key))) <= slips and _edits(typed, squeezed(key)) <= slips:
            return key
    return None
