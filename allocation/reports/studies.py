"""A stored study as a workbook or a printed report."""

from allocation.models import AllocationStudy
from allocation.reports import cells, findings, tree_table
from allocation.services import lines
from allocation.services.studies import warnings_today
from reliability_core.collector import collector_paused
from reliability_core.i18n import format_number, tr
from reliability_core.reports import Answer, Block, Cell, Facts, Folded, Notice, Paragraph, Report
from reliability_core.reports.stored import result_report

MAX_PRINTED_ITEMS = 1000
MAX_PRINTED_SHORTFALLS = 200


def _working_of_time(study: AllocationStudy, service_life: float) -> str:
    life, unit = format_number(service_life, 8), study.result["unit"]
    steps = [
        tr("{life:number} years × 365", life=life) if study.service_life_unit == "years" else f"{life} {tr('days')}",
        tr(
            "{year:g} of the year × 24 × {day:g} of the day × duty {duty:g}",
            year=study.year_use,
            day=study.day_use,
            duty=study.duty,
        ),
    ]
    if study.usage_per_hour:
        steps.append(tr("{usage:g} {unit:words} an hour", usage=study.usage_per_hour, unit=unit))
    return tr("Required time: {product} = {time}.", product=" × ".join(steps), time=findings.time_of(study.result))


def opening_blocks(study: AllocationStudy, model: Cell) -> list[Block]:
    working: list[Block] = [Facts([(tr("Machine model"), model), *findings.study_facts(study.result).pairs])]
    if study.service_life is not None:
        working.append(Paragraph(_working_of_time(study, study.service_life), quiet=True))
    answer = Answer(findings.answer_of(study.result, lines.at(study, study.result["critical"][:1])))
    return [answer, Notice(warnings_today(study)), Folded(tr("Settings and method"), working)]


@collector_paused()
def study_report(study: AllocationStudy, *, printed: bool) -> Report:
    """A workbook holds every item. A printed report holds the top of a large tree, and says so."""
    summary, parts, short = study.result, study.lines.filter(units=0), lines.shortfalls(study)
    named = lines.at(study, [0, *(position for name in findings.LISTS for position in summary[name])])
    note = findings.lives_note()
    if printed:
        top = sorted(lines.read(study.lines.order_by("depth", "position")[: MAX_PRINTED_ITEMS + 1]))
        table = tree_table.level_blocks(top, summary["item_count"], summary["rule"])
        part_lines, short = lines.read(parts[:MAX_PRINTED_ITEMS]), short[:MAX_PRINTED_SHORTFALLS]
        if summary["part_count"] > MAX_PRINTED_ITEMS:
            note += " " + tr(
                "These are the first {shown:,} of {total:,}; the XLSX holds all.",
                shown=MAX_PRINTED_ITEMS,
                total=summary["part_count"],
            )
    else:
        everything = lines.read(study.lines.all())
        table, part_lines = tree_table.sheet_grids(everything), [line for line in everything if not line.units]
    blocks = [
        *opening_blocks(study, named[0].name),
        *table,
        *findings.achievement_blocks(summary, lines.read(short)),
        *findings.critical_grid(summary, named),
        findings.lives_grid(tr("Required life of each part"), summary, part_lines, cells.title_of, note),
        *findings.spending_charts(summary, named),
    ]
    return result_report(study, blocks, landscape=True)
