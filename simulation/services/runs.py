"""A run as a job: planned once, computed in blocks by any workers, merged in order."""

from typing import Any

from reliability_core.i18n import Message
from reliability_core.jobs.blocks import BlockContext
from reliability_core.jobs.runner import JobContext
from reliability_core.services import results
from simulation.methods.conditions import Spectrum
from simulation.methods.machine import SimulatedMachine
from simulation.methods.outcome import outcome_of
from simulation.methods.runs import RunPlan, Settings, make_plan, run_block
from simulation.methods.tally import Bins, Tally
from simulation.models import SimulationRun
from simulation.readers.model_file import read_machine
from simulation.services import documents, targets


def check(simulation: SimulationRun) -> None:
    """Raises InputError if the run could not be computed. Every entry point calls this before it queues one."""
    machine = documents.machine_of(simulation.model)
    if simulation.allocation is not None:
        targets.design_for(simulation)
    # A few trials show whether the lives can be computed at all.
    make_plan(machine, _settings(simulation, machine), pilot_trials=32)


def run(context: JobContext) -> None:
    finished = context.finished_round()
    simulation = results.subject_of(context, SimulationRun, finished.params["fingerprint"] if finished else None)
    if finished:
        params = finished.params
        plan, tally = _plan_of(params), Tally.from_bytes(finished.state)
        for output in finished.outputs():
            tally.absorb(Tally.from_bytes(output))
    else:
        params = _first_params(simulation)
        plan = _plan_of(params)
        tally = plan.empty_tally()
    if blocks := plan.next_blocks(params["blocks"], tally):
        after = plan.trials_before(blocks.stop)
        context.split(
            blocks,
            params | {"blocks": blocks.stop},
            state=tally.to_bytes(),
            progress_to=_share_done(plan, tally, after),
            message=Message("running_trials", first=tally.trials + 1, last=after),
        )
        return
    outcome = outcome_of(plan, tally)
    outcome["warnings"] += params["warnings"]
    if expected := params.get("reliabilities"):
        outcome["reliabilities"] = targets.with_simulated(expected, plan, tally)
    with results.storing(context, simulation, outcome, {"model": params["document"]}):
        pass


def compute_block(block: BlockContext) -> bytes:
    return run_block(_plan_of(block.params), block.index, block.check).to_bytes()


def _settings(simulation: SimulationRun, machine: SimulatedMachine) -> Settings:
    return Settings.checked(machine, simulation.trials, simulation.seed, simulation.gamma, simulation.precision)


def _first_params(simulation: SimulationRun) -> dict[str, Any]:
    document = documents.document_of(simulation.model)
    machine = read_machine(document)
    plan = make_plan(machine, _settings(simulation, machine))
    expected, warnings = targets.expectations(simulation)
    return {
        "document": document,
        "reliabilities": expected,
        "settings": vars(plan.settings),
        "spectrum": vars(plan.spectrum),
        "bins": [bins and vars(bins) for bins in plan.bins],
        "blocks": 0,
        "fingerprint": simulation.fingerprint,
        "warnings": documents.model_warnings(simulation.model) + warnings,
    }


def _plan_of(params: dict[str, Any]) -> RunPlan:
    bins = [values and Bins(**values) for values in params["bins"]]
    return RunPlan(
        read_machine(params["document"]), Settings(**params["settings"]), Spectrum(**params["spectrum"]), bins
    )


def _share_done(plan: RunPlan, tally: Tally, trials: int) -> float:
    if plan.settings.precision is not None and not tally.trials:
        # Only this first round will tell how long the run is.
        return 0.0
    return min(trials / plan.expected_trials(tally), 1.0)
