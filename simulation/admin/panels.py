"""What this app shows on the home page and on a machine model's page."""

from django.db.models import QuerySet
from django.http import HttpRequest

from reliability_core.i18n import tr, tr_as
from reliability_core.links import admin_url, link_to
from reliability_core.models import MachineModel
from reliability_core.reports import Block, Buttons, Cell, Grid, Link
from simulation.models import SimulationModel, SimulationRun
from simulation.reports.figures import gamma_note, gamma_text, life_text

_RUNS_SHOWN = 5


def runs_grid(title: str, runs: QuerySet[SimulationRun]) -> list[Block]:
    rows: list[list[Cell]] = []
    for run in runs.select_related("model", "job").defer("inputs")[:_RUNS_SHOWN]:
        if run.computed_at is None:
            rows.append([link_to(run), run.job.get_status_display() if run.job else tr("Not started"), None, None])
            continue
        lives, unit = run.result["machine"], run.result["unit"]
        mean, life = ("∞" if lives["infinite"] else life_text(lives[key], unit) for key in ("mean", "gamma_life"))
        status = tr_as("simulation", "Out of date") if run.changed_sources() else tr("Done")
        rows.append([link_to(run), status, mean, f"{gamma_text(run.gamma)}: {life}"])
    headings = [tr_as("simulation", "Run"), tr("Status"), tr("Mean life"), tr("γ-percent life")]
    return [Grid(title, headings, rows, gamma_note())] if rows else []


def latest_runs(request: HttpRequest, subject: None) -> list[Block]:
    return runs_grid("", SimulationRun.objects.all())


def models_of(request: HttpRequest, machine_model: MachineModel) -> list[Block]:
    rows = [[link_to(model, "overview"), model.description] for model in machine_model.simulation_models.all()]
    blocks: list[Block] = [Grid("", [tr("Model"), tr("Description")], rows)] if rows else []
    if request.user.has_perm("simulation.add_simulationmodel"):
        url = admin_url(SimulationModel, "add", machine_model=machine_model.pk)
        start = admin_url(SimulationModel, "start", machine_model=machine_model.pk)
        blocks.append(Buttons([Link(tr("Start a simulation"), start), Link(tr("Build a simulation model"), url)]))
    return blocks
