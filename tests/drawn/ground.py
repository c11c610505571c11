"""The terrain, what the ground adds to the cost of a pipe, and the place of the case on the globe."""

from pyproj import Transformer

ROADS = (
    [[-100, 350], [1400, 350], [3100, 350]],
    [[300, 100], [300, 349]],  # It stops a metre short of the first.
    [[280, 350], [280, 650]],
    [[2850, 0], [2850, 800]],
)
CRS, ORIGIN = "EPSG:32633", (500_000, 5_400_000)
_OUTLINES = ("area", "holes", "line", "forbidden", "through", "via", "terrain")


def terrain(site):
    columns, rows = range(-400, 3501, 300), range(-250, 1251, 300)
    points = [[x, y + (x * 7) % 11, site.ground(x, y)] for x in columns for y in rows]  # No four on one circle.
    grid = {"x": columns[0], "y": rows[0], "cell": 300, "rows": [[site.ground(x, y) for x in columns] for y in rows]}
    return site.dice.rarely("survey points", 0.5, grid, points)


def _box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]


def layout(site):
    dice = site.dice.of("layout")
    rules = {"material": "new"} if site.lays_collector else {}
    rules |= dice.some(0.1, forbidden=[_box(800, 220, 1000, 470)])
    if site.has_terrain:
        rules |= dice.slow.some(0.25, round_hills=True)
    if not dice.slow.has("priced ground", 0.25):
        return rules
    rock = dice.values(area=_box(700, 100, 1150, 560), factor=(1.5, 4.0))
    rock |= dice.some(0.4, holes=[_box(850, 300, 1000, 420)])
    roads = [{"line": line} | dice.of(k).some(0.4, factor=(0.7, 1.3)) for k, line in enumerate(ROADS)]
    railway = dice.values(line=[[1200, 0], [1220, 520]], cost=(5000, 40_000))
    rules |= dice.some(0.5, zones=[rock], corridors=roads, crossings=[railway], open_ground=(1.1, 2.0))
    if "corridors" in rules:
        rules |= dice.some(0.3, snap=(1.5, 6.0)) | dice.together(0.3, open_ground="forbidden", access=300)
    return rules


def _shifted_points(points):
    if isinstance(points[0], list):
        return [_shifted_points(each) for each in points]
    return [points[0] + ORIGIN[0], points[1] + ORIGIN[1], *points[2:]]


def _shifted(value, key=None):
    if key in _OUTLINES and isinstance(value, list):
        return _shifted_points(value)
    if key in ("x", "y"):
        offset = ORIGIN["xy".index(key)]
        return {end: at + offset for end, at in value.items()} if isinstance(value, dict) else value + offset
    if isinstance(value, dict):
        return {name: _shifted(item, name) for name, item in value.items()}
    return [_shifted(item) for item in value] if isinstance(value, list) else value


def on_the_globe(site, case):
    """The case in a projection, with the fixed nodes of some tables in degrees."""
    case, to_degrees = _shifted(case) | {"crs": CRS}, Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)
    for table in ("wells", "junctions", "reservoirs", "control_points"):
        for node in case.get(table, ()):
            if isinstance(node.get("x"), int) and site.dice.has(f"{table} in degrees", 0.5):
                node["longitude"], node["latitude"] = to_degrees.transform(node.pop("x"), node.pop("y"))
    return case
