from collections.abc import Iterable

from django.utils.text import capfirst

from maintenance.methods.life_data.grouping import LifeRecord
from maintenance.models import FailureRecord, LifeStudy
from maintenance.services.life_data.studies import life_records_of
from reliability_core.i18n import format_number, format_range, localized, tr
from reliability_core.links import admin_url
from reliability_core.reports import (
    Answer,
    Axis,
    Block,
    Cell,
    Chart,
    Facts,
    Folded,
    Grid,
    Link,
    Notice,
    Paragraph,
    Report,
    Series,
)
from reliability_core.reports.life import life_blocks
from reliability_core.reports.stored import result_report


def study_blocks(study: LifeStudy) -> list[Block]:
    result, unit = study.result, study.unit
    sample: list[Block] = [
        Facts(
            [
                (tr("Criterion"), study.criterion_label),
                (tr("Machine models"), ", ".join(result["machine_models"])),
                (tr("As of"), result["as_of"]),
                (tr("Events"), result["events"]),
                (tr("Service ({unit:words})", unit=unit), float(result["exposure"])),
                *_rate(study),
            ]
        ),
        Paragraph(
            tr(
                "Service is the usage of all the watched parts together. The true rate of events lies within its "
                "bounds with the stated confidence."
            ),
            quiet=True,
        ),
    ]
    warnings = Notice([result["refusal"], *result["warnings"]] if result["refusal"] else result["warnings"])
    fit = life_blocks(result["analysis"], unit) if result["analysis"] else []
    renewals = Folded(
        tr("Replacements over time"), _renewal_charts(result["renewal"], unit) if result["renewal"] else []
    )
    if not (fit and isinstance(fit[0], Answer)):
        # With no fitted life, the rate of events is the answer.
        return [*sample, warnings, *fit, renewals]
    return [fit[0], warnings, *fit[1:], renewals, Folded(tr("The sample"), sample)]


def _renewal_charts(curves: dict[str, list[float]], unit: str) -> list[Block]:
    usage, along = curves["usage"], Axis(tr("Usage of one position ({unit:words})", unit=unit))
    rates = [1000 * density for density in curves["density"]]
    fitted_later = tr("The part in place after {usage:number} {unit:words}", usage=format_number(usage[-1]), unit=unit)
    return [
        Chart(
            tr("Renewal function"),
            along,
            Axis(tr("Expected replacements"), limits=(0, None)),
            [
                Series(tr("Renewal function"), usage, curves["renewals"]),
                Series(tr("Long-run line"), usage, curves["long_run"], "dashed"),
            ],
            note=tr("How many replacements one position needs, if it starts new and is renewed at every failure."),
            height=2.8,
        ),
        Chart(
            tr("Renewal density"),
            along,
            Axis(tr("Per 1,000 {unit:words}", unit=unit), limits=(0, None)),
            [Series(tr("Renewal density"), usage, rates)],
            note=tr("The slope of the renewal function. It settles at one over the mean life."),
            height=2.6,
        ),
        Chart(
            tr("Residual life"),
            Axis(tr("Further usage ({unit:words})", unit=unit)),
            Axis(tr("Chance of lasting"), percent=True),
            [
                Series(tr("A new part"), curves["more"], curves["new_survival"]),
                Series(fitted_later, curves["more"], curves["residual_survival"]),
            ],
            note=tr("How much longer a part lasts when all that is known is how long its position has been in use."),
            height=2.8,
        ),
    ]


def _rate(study: LifeStudy) -> list[tuple[str, Cell]]:
    if study.result["rate"] is None:
        return []
    rate, low, high = (1000 * value for value in (study.result["rate"], *study.result["rate_bounds"]))
    return [
        (
            tr(
                "Events per 1,000 {unit:words} ({confidence:g}% χ² bounds)",
                unit=study.unit,
                confidence=100 * study.confidence,
            ),
            f"{format_number(rate, 3)} ({format_range(low, high, 3)})",
        )
    ]


def life_records_grid(life_records: Iterable[LifeRecord], unit: str, title: str = "") -> Grid:
    def age(life_record: LifeRecord) -> Cell:
        return life_record.age if life_record.sound_at is None else format_range(life_record.sound_at, life_record.age)

    rows: list[list[Cell]] = [
        [
            life_record.machine,
            life_record.position or life_record.part,
            Link(str(life_record.ref), admin_url(FailureRecord, "change", life_record.ref))
            if life_record.ref
            else None,
            capfirst(localized(life_record.role)),
            age(life_record),
            life_record.entry or None,
            capfirst(localized(life_record.reason)),
        ]
        for life_record in life_records
    ]
    return Grid(
        title,
        [
            tr("Machine"),
            tr("Position"),
            tr("Record"),
            tr("Counted as"),
            tr("Age ({unit:words})", unit=unit),
            tr("Watched from age"),
            tr("Why"),
        ],
        rows,
        tr(
            "An event ends a life. A suspension says only that the part lasted at least this long. Exposure is service "
            "that counts in the rate of events, but not in the fit."
        ),
    )


def study_report(study: LifeStudy) -> Report:
    return result_report(
        study,
        [*study_blocks(study), life_records_grid(life_records_of(study), study.unit, tr("Which records went where"))],
    )
