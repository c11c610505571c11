import pint
import pytest
from hypothesis import given, strategies
from made_up import SIZES, example, seeds, total, tree

import wellfield
from wellfield import InputError
from wellfield.networks.schema.fields import Range
from wellfield.networks.units import unit_size

FOOT, GPM = 0.3048, 0.22712470704


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize(
    ("kind", "spellings", "meaning"),
    [
        ("flow", "MGD,mgd,mgal/d,Mgal/day,MG/d", "1e6 gallon/day"),
        ("flow", "MLD,ML/d,Ml/d,ml/d,тыс. м3/сут", "1e6 litre/day"),
        ("flow", "Mm3/a,Mm³/yr,hm3/a,млн м3/год", "1e6 m**3/year"),
        ("flow", "л/с,L/S,lps,litres per second", "litre/second"),
        ("flow", "м3/сут,м³/сут.,куб. м/сут,CMD", "m**3/day"),
        ("flow", "IGPM", "imperial_gallon/minute"),
        ("head", "PSI,psig", "psi/(1000 kg/m**3)/gravity"),
        ("head", "MPa,МПа", "MPa/(1000 kg/m**3)/gravity"),
        ("head", "mH2O,m H₂O,м вод. ст.,M", "m"),
        ("transmissivity", "gpd/ft,GPD/FT,gal/day/ft", "gallon/day/foot"),
        ("specific_capacity", "л/(с·м),л/с·м,L/s per m,(L/s)/m", "litre/second/m"),
        ("unit_cost", "per ft,/ft,USD/ft,$/LF", "1/foot"),
    ],
)
def test_a_spelling_is_the_unit_that_people_mean(registry, kind, spellings, meaning):
    size = registry.Quantity(meaning).to_base_units().magnitude
    assert [unit_size(unit, kind) for unit in spellings.split(",")] == pytest.approx([size] * len(spellings.split(",")))


@pytest.mark.parametrize("unit", ["mL/d", "mm3/a", "Mm3/h", "km3/a", "Mft3/d", "mg/d", "ML/s", "Ml/h"])
def test_a_prefix_that_could_be_read_in_two_ways_is_refused(unit):
    with pytest.raises(ValueError, match="two ways"):
        unit_size(unit, "flow")


@given(seeds)
def test_us_units_give_the_same_design(seed):
    case, other = tree(seed, 3, SIZES), tree(seed, 3, SIZES) | {"units": "US"}
    sizes = {"flow": GPM, "specific_capacity": GPM / FOOT, "diameter": 25.4, "cost": 1 / FOOT}
    sizes |= dict.fromkeys(["elevation", "static_depth", "level", "length"], FOOT)
    rows = [*other["wells"], *other["pipes"], *other["reservoirs"]]
    other["materials"]["steel"]["sizes"] = [dict(size) for size in SIZES]
    for row in rows + other["materials"]["steel"]["sizes"]:
        row |= {key: row[key] / size for key, size in sizes.items() if key in row}
    assert total(wellfield.optimize(other)) == pytest.approx(total(wellfield.optimize(case)), rel=1e-9)


def numbers_in(data):
    if isinstance(data, dict | list | tuple):
        return [number for item in (data.values() if isinstance(data, dict) else data) for number in numbers_in(item)]
    return [data] if isinstance(data, int | float) else []


@given(
    strategies.sampled_from(["four-wells", "hills", "pumps", "ring", "route"]),
    strategies.sampled_from(
        ["US", {"flow": "MLD", "head": "psi", "length": "km", "diameter": "ft", "unit_cost": "per km"}]
    ),
    strategies.sampled_from(["yaml", "xlsx"]),
)
def test_a_case_survives_a_file_in_any_units(tmp_path_factory, name, units, ending):
    document = example(name)
    document["pipes"][-1] |= (
        {} if "resistance" in document["pipes"][-1] else {"diameter": {"max": 900}, "existing": False}
    )
    case = wellfield.load(document)
    restated = case.model_copy(update={"units": type(case.units).model_validate(units)})
    wellfield.convert(restated, path := tmp_path_factory.mktemp("trip") / f"case.{ending}")
    again = wellfield.load(path)
    assert again.units == restated.units
    assert numbers_in(again.model_dump()) == pytest.approx(numbers_in(case.model_dump()), rel=1e-12)


def test_a_case_half_in_feet_keeps_its_meaning_and_is_warned():
    units = {"flow": "gpm", "length": "ft", "head": "ft"}
    case = wellfield.load(tree(1, sizes=SIZES) | {"units": units})
    assert case.materials["steel"].sizes[0].cost == SIZES[0]["cost"]
    assert case.wells[0].specific_capacity == pytest.approx(tree(1)["wells"][0]["specific_capacity"] * GPM / 3600)
    assert ["specific_capacity is read in gpm per metre" in note for note in case.import_notes] == [True, False]
    assert "cost of pipe is read per metre" in case.import_notes[1]
    assert "import_notes" not in case.to_dict()
    stated = units | {"specific_capacity": "gpm/m", "unit_cost": "per m"}
    assert not wellfield.load(tree(1, sizes=SIZES) | {"units": stated}).import_notes


def test_us_units_warn_that_a_bare_pressure_is_in_feet():
    notes = [
        wellfield.load(tree(1) | {"units": "US", "limits": {"max_pressure": most}}).import_notes
        for most in (80, "80 psi")
    ]
    assert [any("head in ft" in note for note in each) for each in notes] == [True, False]


def test_a_range_takes_the_natural_value_for_an_omitted_end():
    case = tree(1)
    case["wells"][0]["flow"], case["pipes"][0]["lines"] = {"max": 36}, {"max": 3}
    loaded = wellfield.load(case)
    assert (loaded.wells[0].flow, loaded.pipes[0].lines) == (Range(0, 0.01), Range(1, 3))
    route = example("route")
    route["reservoirs"][0]["position"] = {"min": 100}
    assert wellfield.load(route).reservoirs[0].position == Range(100, route["reservoirs"][0]["route"]["length"])
    case["wells"][0]["flow"] = {"min": 36}
    with pytest.raises(InputError, match="well W0: flow: this range needs a max"):
        wellfield.load(case)


@pytest.mark.parametrize("sizes", [None, SIZES])
@pytest.mark.parametrize("ends", [{"min": 400}, {"max": 200}, {"min": 20}])
def test_a_diameter_with_one_end_is_designed_as_with_two(sizes, ends):
    costs = []
    for diameter in (ends, {"min": 10, "max": 2000} | ends):
        case = tree(2, 3, sizes)
        case["pipes"][0]["diameter"] = diameter
        costs.append(total(wellfield.optimize(case)))
    assert costs[0] == pytest.approx(costs[1], rel=1e-7)
