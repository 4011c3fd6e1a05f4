"""The examples of Manshin and Manshina (2019), and textbook cases of the other rules."""

import pytest

from allocation.methods.inputs import working_hours
from tests.allocation.trees import lines_of, reliabilities

THREE = {"1": 5000, "2": 3000, "3": 2000}

# Weight, operator and reliability, as the paper's table prints them.
HARVESTER = {
    "1": (0.110294, -0.010689, 0.975689),
    "2": (0.073529, -0.007126, 0.983726),
    "3": (0.183824, -0.017814, 0.959811),
    "4": (0.044118, -0.004275, 0.990204),
    "5": (0.147059, -0.014251, 0.967717),
    "6": (0.441176, -0.042754, 0.906245),
    "4.1": (0.700000, -0.002993, 0.993132),
    "4.2": (0.300000, -0.001283, 0.997051),
    "4.2.1": (0.163934, -0.000210, 0.999516),
    "4.2.2": (0.245902, -0.000315, 0.999274),
    "4.2.3": (0.393443, -0.000505, 0.998839),
    "4.2.4": (0.196721, -0.000252, 0.999419),
    "4.2.2.1": (0.235294, -0.000074, 0.999829),
    "4.2.2.2": (0.705882, -0.000223, 0.999487),
    "4.2.2.3": (0.058824, -0.000019, 0.999957),
    "4.2.2.3.1": (0.237624, -0.000004, 0.999990),
    "4.2.2.3.2": (0.166337, -0.000003, 0.999993),
    "4.2.2.3.3": (0.055446, -0.000001, 0.999998),
    "4.2.2.3.4": (0.207921, -0.000004, 0.999991),
    "4.2.2.3.5": (0.332673, -0.000006, 0.999986),
}
# Σ(1/C), Σa, ΣX and ΠP under each assembly.
HARVESTER_CONTROLS = {
    "": (0.000045, 1, -0.096910, 0.800000),
    "4": (0.000010, 1, -0.004275, 0.990204),
    "4.2": (0.000051, 1, -0.001283, 0.997051),
    "4.2.2": (0.000283, 1, -0.000315, 0.999274),
    "4.2.2.3": (0.000601, 1, -0.000019, 0.999957),
}


def printed(*values):
    return pytest.approx(list(values), abs=1e-6)


def test_series():
    lines = lines_of(THREE, 0.9)
    assert reliabilities(lines, *THREE) == printed(0.979814, 0.966584, 0.950297)
    assert [lines[code].weight for code in THREE] == printed(0.193548, 0.322581, 0.483871)


def test_parallel():
    lines = lines_of({"1": {"structure": "parallel"}, "1.1": 5000, "1.2": 3000, "1.3": 2000}, 0.9)
    codes = ("1.1", "1.2", "1.3")
    assert reliabilities(lines, *codes) == printed(0.683772, 0.498813, 0.369043)
    assert [lines[code].operator for code in codes] == printed(-0.5, -0.3, -0.2)
    assert [lines[code].failure_probability for code in codes] == printed(0.316228, 0.501187, 0.630957)


def test_series_with_a_parallel_assembly():
    spares = {"3.1": 3000, "3.2": 4000, "3.3": 5000, "3.4": 6000}
    lines = lines_of({"1": 5000, "2": 8000, "3": {"cost": 12000, "structure": "parallel"}, **spares}, 0.95)
    assert reliabilities(lines, "1", "2", "3") == printed(0.975190, 0.984421, 0.989587)
    assert reliabilities(lines, *spares) == printed(0.532697, 0.637369, 0.718595, 0.781628)
    assert [lines[code].operator for code in spares] == printed(-0.330401, -0.440535, -0.550669, -0.660802)
    assert [lines["3"].operator_sum, lines["3"].control_reliability] == printed(-1.982407, 0.989587)


def test_the_harvester_gives_the_whole_table(command, examples):
    result = command("allocate", examples / "harvester.csv", "--target", 0.8)
    items = {item["code"]: item for item in result["items"]}
    assert items.keys() == HARVESTER.keys()
    for code, expected in HARVESTER.items():
        assert [items[code][key] for key in ("weight", "operator", "reliability")] == printed(*expected), code
    for code, expected in HARVESTER_CONTROLS.items():
        line = items.get(code, result["machine"])
        sums = [line[key] for key in ("basis_sum", "weight_sum", "operator_sum", "control_reliability")]
        assert sums == printed(*expected), code


def test_a_pinned_child():
    lines = lines_of(THREE | {"1": {"cost": 5000, "pinned": 0.99}}, 0.9)
    assert reliabilities(lines, *THREE) == printed(0.99, 0.962594, 0.944418)


@pytest.mark.parametrize("children", [{"1.1": {"cost": 7, "quantity": 3}}, {"1.1": 7, "1.2": 7, "1.3": 7}])
def test_two_of_three(children):
    lines = lines_of({"1": {"required": 2}, **children}, 0.99)
    assert reliabilities(lines, *children) == printed(*[0.941097] * len(children))


def test_equal_shares():
    lines = lines_of({str(number): {} for number in range(1, 11)}, 0.95, "equal")
    assert [line.failure_probability for code, line in lines.items() if code] == printed(*[0.005116] * 10)


def test_arinc():
    rates = {"1": 0.003, "2": 0.001, "3": 0.004}
    lines = lines_of({code: {"failure_rate": rate} for code, rate in rates.items()}, 0.9, "arinc")
    assert reliabilities(lines, *rates) == printed(0.961260, 0.986916, 0.948683)


def test_agree():
    units = {"1": (4, 1, 300), "2": (8, 0.8, 100), "3": (1, 1, 300), "4": (6, 0.9, 100)}
    items = {code: {"modules": n, "importance": w, "operating_time": t} for code, (n, w, t) in units.items()}
    lines = lines_of(items, 0.95, "agree", time=300)
    rates = [1e6 * lines[code].failure_rate for code in units]
    assert rates == pytest.approx([35.995, 269.965, 8.999, 179.976], abs=1e-3)
    assert lines[""].control_reliability < 0.95


def test_required_time():
    assert working_hours(100, day_use=0.9) == pytest.approx(2160)
    assert working_hours(8 * 365, 0.5, 0.25, 0.8) == pytest.approx(7008)
