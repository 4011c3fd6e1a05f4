"""`simulate`, and the faults that the reader of a model must name."""

import io
import json

import pytest
from django.core.management import CommandError, call_command

from tests.running_site import reliability
from tests.simulation.machines import example, machine, part


def test_it_runs_as_a_process_stores_nothing_and_keeps_warnings_off_the_json(tmp_path, write):
    document = example("bearings")
    document["conditions"][0]["share"] = 0.69
    done = reliability(
        tmp_path / "data", "simulate", write(json.dumps(document)), "--trials", "3e5", "--gamma", 90, "--json"
    )
    result = json.loads(done.stdout)
    assert (result["trials"], result["gamma"], [p["name"] for p in result["parts"]]) == (300_000, 90, ["Bearing"])
    assert {row["gamma"]: row["life"] for row in result["machine"]["gamma_lives"]}[90] == result["machine"][
        "gamma_life"
    ]
    assert "rescaled" in done.stderr
    assert not (tmp_path / "data").exists()


def test_the_table_gives_the_verdict_and_the_records_in_words(examples):
    output = io.StringIO()
    for name in ("gearbox", "bearings"):
        call_command("simulate", examples / f"{name}.json", "--trials", "20000", stdout=output)
    text = " ".join(output.getvalue().split())
    assert "any 3 constant-mesh gears" in text
    assert "changes nothing" in text
    assert "too low" in text


def changed(path, value):
    """The bearings, with the value at a dotted path replaced. "part" stands for the bearing."""
    document = inner = example("bearings")
    *steps, last = (int(s) if s.isdigit() else s for s in path.replace("part.", "machine.parts.0.").split("."))
    for step in steps:
        inner = inner[step]
    inner[last] = value
    return document


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("machine.limit_states", [[11]], r"Final drive, limit state 1: .*never be met.*only 10 \(Bearing ×10\)"),
        ("machine.limit_states", [[1], [0, 1]], "limit state 2: .*needs 1 of type 2, and the assembly has none"),
        ("machine.limit_states", [[0]], "at least one child"),
        ("machine.limit_states", [[-1]], "count of type 1 must be a whole number"),
        ("machine.limit_states", [1, 1], "must be a list"),
        ("machine.limit_state", [[1]], "Final drive: .*unknown key .*Did you mean 'limit_states'"),
        ("machine.parts", [], "Final drive: It has no part"),
        ("machine.parts", [7], "Final drive › part 1: It must be an object"),
        ("machine.quantity", 2, "has no quantity"),
        ("machine.life", {}, "cannot have 'life' as well"),
        ("part.curves.raod", {}, "Final drive › Bearing, curve for 'raod': There is no condition.*'road'"),
        ("part.batch", "lot B", "Final drive › Bearing: There is no batch 'lot B'"),
        ("part.curves.road.exponent", -3, "curve for 'road': .*life falls as strength rises"),
        ("part.curves.road.life", 0, "curve for 'road': The curve's life must be a positive"),
        ("part.curves.field.points.2", [200, 4000], "curve for 'field': The life falls from 5000 to 4000"),
        ("part.curves.field.points.2", [100, 6000], "same strength, 100"),
        ("part.curves.field.points", [[1, 1]], "from 2 to 200 points"),
        ("part.curves", None, "A strength needs 'curves'"),
        ("part.life", {"distribution": "weibull"}, "both a life and a strength"),
        ("part.strength", None, "needs a life, a strength or parts"),
        ("part.strength.cv", -0.1, "Bearing, strength: The cv must lie between"),
        ("part.strength.cv", float("nan"), "must be a finite number"),
        ("part.strength.mean", "100", "Write it without quotes"),
        ("part.strength.distribution", "cauchy", "Unknown distribution 'cauchy'"),
        ("part.quantity", 2.5, "quantity must be a whole number"),
        ("part.quantity", True, "quantity must be a number"),
        ("part.name", "\ud800", "not text"),
        ("conditions.0.share", 0.5, "Conditions: The shares sum to 0.8"),
        ("conditions.0.share", 70, "Condition 'road': .*like 0.3 for 30%"),
        ("conditions.1.sd", 0.46, "Condition 'field': A deviation of 0.46 is impossible"),
        ("conditions.1.sd", -0.1, "Condition 'field': The deviation cannot be negative"),
        ("conditions.1.name", "road", "Condition 2: The name 'road' is used twice"),
        ("batches.0.correlation", 1.2, "Batch 'lot A': The correlation must lie between 0 and 1"),
    ],
)
def test_a_fault_is_named_with_its_place(command, write, path, value, message):
    with pytest.raises(CommandError, match=message):
        command("simulate", write(json.dumps(changed(path, value))))


def test_all_faults_come_at_once(command, write):
    with pytest.raises(CommandError, match=r"Machine › A, life: .*\nMachine › B: There is no batch"):
        command("simulate", write(json.dumps(machine(part("A", mean=-1), part("B", batch="x")))))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ('{"unit": "h",\n}', "Line ., column .*comma stands before the closing bracket"),
        ("// mine\n{}", "Line 1, column 1: JSON has no comments"),
        ('{"unit": "表"}'.encode("cp932"), "not valid JSON.*name its encoding"),
        ("[]", "must be an object"),
        ("{}", "no 'machine'"),
        ('{"machine": {"name": "A", "type": 1, "type": 2}}', 'key "type" of "A" is given twice'),
        ("[" * 100_000, "nested too deeply"),
        (b"PK\x03\x04\x00\x00\x00\x00", "not a text file"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_file_that_is_no_model_is_refused(command, write, content, message):
    with pytest.raises(CommandError, match=message):
        command("simulate", write(content))


@pytest.mark.parametrize(
    ("quantity", "flags", "message"),
    [
        (1, ["--trials", 0], "from 100 to 1,000,000,000"),
        (1, ["--trials", 10**9 + 1], "from 100 to 1,000,000,000"),
        (500, ["--trials", 10**9], "to 100,000,000 for a machine of 1,000 parts"),
        (5000, [], "holds 10,002 parts and assemblies; the limit is 10,000"),
        (1, ["--gamma", 0.8], "between 1 and 99.99 percent"),
        (1, ["--gamma", 99.9, "--trials", 5000], "needs at least 10,000 trials"),
        (1, ["--seed", -1], "The seed must be"),
        (1, ["--precision", 5], "like 0.001 for ±0.1%"),
        (1, ["--workers", 0], "--workers must be"),
    ],
)
def test_a_run_beyond_the_limits_is_refused(command, write, quantity, flags, message):
    document = machine({"name": "Side", "quantity": 2, "parts": [part(quantity=quantity)]})
    with pytest.raises(CommandError, match=message):
        command("simulate", write(json.dumps(document)), *flags)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_names_survive_the_usual_encodings(command, write, encoding):
    text = json.dumps(machine(part("Подшипник")), ensure_ascii=False, indent=1).replace("\n", "\r\n")
    assert command("simulate", write(text.encode(encoding)), "--trials", 100)["parts"][0]["name"] == "Подшипник"


@pytest.mark.parametrize(
    ("name", "released"),
    [
        ("tractor", [20752.01287267057, 14404.565238408775, 9014.498084463865]),
        ("gearbox", [13034.348654694268, 10572.781969235259, 5556.172347693737]),
    ],
)
def test_a_seed_gives_what_it_gave_in_the_first_release(command, examples, name, released):
    """The figures are that release's output. Stored runs keep their seed so that they can be repeated."""
    result = command("simulate", examples / f"{name}.json", "--trials", 10**6, "--seed", 7, "--workers", 1)
    figures = [result["machine"]["mean"], result["machine"]["gamma_life"], result["first_failure"]["mean"]]
    assert figures == pytest.approx(released, rel=1e-9)


def test_half_a_character_in_a_curves_name_stays_out_of_the_message(command, write, examples):
    model = (examples / "bearings.json").read_text().replace('"road": {', r'"\ud800\u0000": {')
    with pytest.raises(CommandError, match=r"curve for '\?\?'"):
        command("simulate", write(model, "model.json"))
