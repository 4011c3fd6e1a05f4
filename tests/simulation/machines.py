"""Model documents, and ways to run them."""

import json
from pathlib import Path

from simulation.methods.outcome import outcome_of
from simulation.methods.parallel import run_plan
from simulation.methods.runs import Settings, make_plan
from simulation.readers.model_file import read_machine

EXAMPLES = Path(__file__).parents[2] / "examples"
# Standard errors that a seeded figure may lie from its exact value.
SIGMAS = 4


def example(name):
    return json.loads((EXAMPLES / f"{name}.json").read_text())


def part(name="Part", distribution="lognormal", mean=1000, cv=0.3, **more):
    return {"name": name, "life": {"distribution": distribution, "mean": mean, "cv": cv}, **more}


def machine(*parts, records=(), **top):
    return {"unit": "h", "machine": {"name": "Machine", "parts": list(parts), "limit_states": list(records)}, **top}


def plan_for(document, trials=100_000, seed=1, gamma=80.0, precision=None):
    read = read_machine(document)
    return make_plan(read, Settings.checked(read, trials, seed, gamma, precision))


def simulate(document, *settings, workers=1, **named):
    plan = plan_for(document, *settings, **named)
    return outcome_of(plan, run_plan(plan, workers))


def varying_bearings():
    document = example("bearings")
    del document["batches"], document["machine"]["parts"][0]["batch"]
    for condition in document["conditions"]:
        condition["sd"] = 0.1
    return document


def nested():
    """A little of everything that a document can hold."""
    bearing = varying_bearings()["machine"]["parts"][0] | {"quantity": 3, "batch": "lot", "type": 2}
    gear = {"name": "Gear", "life": {"distribution": "weibull", "shape": 2.5, "scale": 9000}, "note": "From tests"}
    hub = {"name": "Hub", "type": 2, "quantity": 2, "limit_states": [[1, 0], [0, 2]], "parts": [gear, bearing]}
    return machine(
        part("Frame", "gamma", 30000, 0.4),
        hub,
        records=[[1, 0], [0, 2]],
        conditions=varying_bearings()["conditions"],
        batches=[{"name": "lot", "correlation": 0.6}],
    )
