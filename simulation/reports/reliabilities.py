"""Whether the simulated machine meets its targets."""

import math
from collections.abc import Mapping
from typing import Any

from reliability_core.i18n import listed, local_number, tr, translatable
from reliability_core.reports import Answer, Block, Cell, Grid, Number
from simulation.methods.reliability import CONFIDENCE, Verdict
from simulation.reports.figures import life_text
from simulation.reports.runs import entries, indented

_VERDICTS = {
    Verdict.MEETS: translatable("Meets it"),
    Verdict.SHORT: translatable("Falls short"),
    Verdict.CLOSE: translatable("Too close to tell"),
}
_ANSWERS = {
    None: translatable("The machine runs {time} without failure with a probability of {value}."),
    Verdict.MEETS: translatable("The machine meets its target of {target}: its reliability over {time} is {value}."),
    Verdict.SHORT: translatable("The machine misses its target of {target}: its reliability over {time} is {value}."),
    Verdict.CLOSE: translatable(
        "The machine's reliability over {time} is {value}, within the sampling error of its target of {target}."
    ),
}


def _chance(value: float | None) -> Number | None:
    """With three digits of its distance from 1."""
    if value is None:
        return None
    decimals = min(max(2 - math.floor(math.log10(1 - value)), 3), 12) if value < 1 else 3
    return Number(value, local_number(f"{value:.{decimals}f}"))


def reliability_blocks(result: Mapping[str, Any]) -> list[Block]:
    if not (found := result.get("reliabilities")):
        return []
    time, every, items = life_text(found["time"], result["unit"]), entries(result), found["items"]
    machine = items[0]
    answer = tr(
        _ANSWERS[machine["verdict"]], time=time, value=_chance(machine["simulated"]), target=_chance(machine["target"])
    )
    parts = {part["number"] for part in result["parts"]}
    short = [item for item in items if item["verdict"] == Verdict.SHORT and item["number"] in parts]
    short.sort(key=lambda item: (item["simulated"] - item["target"]) * every[item["number"]]["copies"])
    if short:
        names = listed((every[item["number"]]["name"] for item in short), 5)
        answer += " " + tr("These parts fall short, the worst first: {names:listed}.", names=names)
    headings = [tr("Item"), tr("Simulated"), tr("At least"), tr("At most"), tr("Target"), tr("In the field"), ""]
    rows = [_row(every[item["number"]], item) for item in items]
    note = tr(
        "Each figure is for one piece. The bounds allow for sampling error, at {confidence:percent0}. The field's "
        "figure comes from the life fitted to the part's failures.",
        confidence=CONFIDENCE,
    )
    if found["allocation"]:
        note += " " + tr("The targets come from the allocation '{name}'.", name=found["allocation"])
    return [Answer(answer), Grid(tr("Reliability over {time}", time=time), headings, rows, note)]


def _row(entry: Mapping[str, Any], item: Mapping[str, Any]) -> list[Cell]:
    sampled = item["lower"] < item["upper"]
    bounds = [_chance(item[side]) if sampled else "" for side in ("lower", "upper")]
    verdict = tr(_VERDICTS[item["verdict"]]) if item["verdict"] else ""
    given = [_chance(item["target"]), _chance(item["field"])]
    return [indented(entry, 0), _chance(item["simulated"]), *bounds, *given, verdict]
