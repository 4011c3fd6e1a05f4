import io

import pytest
from django.core.management import CommandError, call_command
from pytest import approx

# From R's survival 3.5.3 `survreg`: Weibull shape, scale and log-likelihood, then lognormal mu and sigma.
SURVREG = [
    ("BearingCage", [], 2.0353186, 11792.178, -76.436896, 10.754053, 1.5542676),
    ("Fan", [], 1.0584458, 26296.845, -135.15272, 10.143239, 1.6795926),
    ("ShockAbsorber", [], 3.1604703, 27718.718, -123.99536, 10.144771, 0.53006803),
    ("ShockAbsorber", ["--mode", "Mode1"], 3.3839462, 31205.798, -81.497976, 10.353941, 0.57546982),
    ("TurbineWheel", [], 2.1757799, 46.77723, -189.28719, 3.6999077, 0.71988572),
]


@pytest.fixture
def weibull(command):
    return lambda path, *flags: command("fit_life", path, "--distribution", "weibull", *flags)


@pytest.fixture
def mean_life(command, write):
    """The exponential mean is total time over failures, which can be checked by eye."""
    return lambda text, *flags: command("fit_life", write(text), "--distribution", "exponential", *flags)


@pytest.mark.parametrize(("name", "flags", "shape", "scale", "peak", "mu", "sigma"), SURVREG)
def test_fits_agree_with_survreg(command, weibull, reference_data, name, flags, shape, scale, peak, mu, sigma):
    path = reference_data / "lives" / f"{name}.csv"
    fitted = weibull(path, *flags)
    assert fitted["parameters"] == approx({"shape": shape, "scale": scale}, rel=1e-5)
    assert fitted["log_likelihood"] == approx(peak, rel=1e-5)
    lognormal = command("fit_life", path, "--distribution", "lognormal", *flags)
    assert lognormal["parameters"] == approx({"mu": mu, "sigma": sigma}, rel=1e-5)


def test_late_entry_agrees_with_relife(weibull, reference_data):
    fitted = weibull(reference_data / "lives" / "power_transformer.csv")
    assert fitted["parameters"] == approx({"shape": 3.46597, "scale": 81.4432}, rel=1e-5)


def test_the_bearing_cage_b10_and_its_bounds(weibull, reference_data):
    b10 = weibull(reference_data / "lives" / "BearingCage.csv", "--gamma", 90)["gamma_lives"][0]["estimate"]
    assert [b10["value"], *b10["likelihood_ratio"]] == approx([3903, 2094, 22144], abs=0.5)


def test_a_scale_far_beyond_the_data_is_warned_of(weibull, reference_data):
    fitted = weibull(reference_data / "lives" / "LFP1370.csv")
    assert fitted["parameters"] == approx({"shape": 0.200166, "scale": 9.4757e13}, rel=1e-5)
    assert "far beyond the data" in fitted["warnings"][0]


@pytest.mark.parametrize(
    "text",
    [
        "Hours,Status\n10,Failed\n20,failed\n30,Censored\n",
        "time,event\n10,1.0\n20,1.0\n30,0.0\n",
        "Life (h),censored\n10,no\n20,no\n30,yes\n",
        "Thousands of Cycles,State,Count\n10,F,1\n20,F,1\n15,S,2\n99,S,0\n",
        "lower,upper\n10,10\n20,20\n30,\n",
        "lower,upper\n10,10\n20,20\n30,inf\n",
        "time,status,Age at start\n15,F,5\n20,F,\n130,S,100\n",
        "bearing,Whatever it is\nA,25\nB,35\n",
        "25\n35\n",
        "10,F\n20,F\n30,S\n",
    ],
)
def test_common_layouts_are_read_without_a_mapping(mean_life, text):
    fitted = mean_life(text)
    assert (fitted["parameters"]["scale"], fitted["failures"]) == (approx(30), 2)


def test_left_censoring_by_status_equals_an_interval_from_zero(mean_life):
    by_status = mean_life("time,status\n10,left\n20,failed\n")
    assert by_status["parameters"] == mean_life("lower,upper\n0,10\n20,20\n")["parameters"]
    assert by_status["parameters"] != mean_life("time\n10\n20\n")["parameters"]


def test_entry_ages_of_zero_change_nothing(weibull, write):
    with_entry = weibull(write("time,entry\n3,0\n5,0\n11,0\n"))
    assert with_entry["parameters"] == weibull(write("time\n3\n5\n11\n"))["parameters"]


def test_other_modes_become_suspensions(mean_life):
    text = "time,mode\n10,wear\n20,crack\n30,Wear\n"
    assert mean_life(text, "--mode", "wear")["parameters"]["scale"] == approx(30)
    assert "fitted as one" in mean_life(text)["warnings"][0]


def test_unused_columns_are_named(mean_life):
    text = "time,Seen from\n10,4\n20,6\n"
    assert "Columns not used: Seen from." in mean_life(text, "--map", "entry=", "--map", "count=")["warnings"]
    assert mean_life(text)["parameters"]["scale"] == approx(10)
    assert mean_life(text, "--map", "entry=Seen from")["parameters"]["scale"] == approx(10)


def test_where_keeps_any_of_the_values(mean_life):
    fitted = mean_life("time,lot\n10,a\n20,b\nbad,c\n", "--where", "lot=a", "--where", "Lot=B")
    assert fitted["parameters"]["scale"] == approx(15)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("time\n5\n-2\n", [], "Row 3: column 'time': -2 is negative"),
        ("time,entry\n5,0\n7,9\n", [], "Row 3: the entry age 9 is after the exit"),
        ("time,status\n5,F\n7,perhaps\n", [], "Row 3: column 'status': 'perhaps' is not understood"),
        ("time,status\n5,F\n7,\n", [], "Row 3: 'status' is empty"),
        ("time,count\n5,1.5\n", [], "Row 2: column 'count': 1.5 is not a whole number"),
        ("lower,upper\n9,5\n", [], "Row 2: the lower bound 9 is above"),
        ("time,censoring\n5,1\n7,0\n", [], "1 means a failure in some tools"),
        ("a,b\n1,2\n", [], "no column for time"),
        ("time,mode\n5,wear\n", ["--mode", "rust"], "No row has the mode 'rust'"),
        ("time\n5\n", ["--confidence", 95], "between 0.5 and"),
        ("time\n0\n0\n", [], "Every life is zero"),
    ],
)
def test_bad_input_is_refused_with_its_place(command, write, text, flags, message):
    with pytest.raises(CommandError, match=message):
        command("fit_life", write(text), *flags)


def test_the_table_goes_to_standard_output_and_warnings_do_not(write):
    output, errors = io.StringIO(), io.StringIO()
    call_command("fit_life", write("Hours,note\n2500,\n3600,\n4000,\n4800,\n5500,\n"), stdout=output, stderr=errors)
    assert "Weibull (shape 4.624, scale 4,476)" in output.getvalue()
    assert "Likelihood-ratio bounds" in output.getvalue()
    assert errors.getvalue() == "Warning: Columns not used: note.\n"
