"""Field data, and the criticality numbers that are based on a rate."""

from fmea.methods import meanings
from fmea.methods.analysis import Analysis, RowResult, rules_of
from fmea.methods.field_data import band
from fmea.methods.scales import MAX_POINTS
from fmea.reports import words
from fmea.reports.panel import Namer
from reliability_core.i18n import format_number, listed, localized, pluralize, tr, tr_as, tr_plural, translatable
from reliability_core.reports import Block, Cell, Facts, Grid, Paragraph
from reliability_core.site_limit import current_limit

_ABOUT_CM = translatable(
    "Cm is the number of such failures to expect of one machine in the mission time t. λ is the item's failure rate, "
    "α the mode's share of it, and β the chance that the failure has this effect."
)


def log_warnings(analysis: Analysis) -> list[str]:
    """The rates are the whole fleet's for every reader, but its warnings name machines of any site."""
    warnings: list[str] = analysis["field"]["warnings"]
    if warnings and current_limit() is not None:
        return [tr("The log has warnings, which someone who sees all sites can read here.")]
    return warnings


def field_summary(analysis: Analysis) -> str:
    field = analysis["field"]
    if not field["exposure"]:
        return tr("The log shows no usage of this machine model yet, so there are no field rates.")
    values = {
        "failures": pluralize(field["failures"], "actual failure"),
        "machines": pluralize(field["machines"], "machine"),
        "usage": format_number(field["exposure"]),
        "unit": analysis["session"]["unit"],
    }
    held = (
        translatable("The log holds {failures:words} of {machines:words} in {usage:number} {unit:words}, up to {date}.")
        if field["as_of"]
        else translatable("The log holds {failures:words} of {machines:words} in {usage:number} {unit:words}.")
    )
    sentences = [
        tr(held, date=field["as_of"], **values),
        field["without_mode"] and tr("{unnamed:,} of them name no failure mode.", unnamed=field["without_mode"]),
        tr(
            "Rates are for one machine, per million {unit:words}, with two-sided {confidence:g}% bounds.",
            unit=values["unit"],
            confidence=100 * analysis["rules"]["confidence"],
        ),
    ]
    return " ".join(filter(None, sentences))


def field_data_blocks(analysis: Analysis) -> list[Block]:
    def line(row: RowResult) -> list[Cell]:
        field = row["field"]
        return [
            *(row["number"], words.title(row), field["count"], field["doubtful"], field["rate"]),
            *(field["bounds"] or (None, None)),
            *(row["occurrence"], field["occurrence"], _remark(row)),
        ]

    if not analysis["field"]["exposure"] and not any(row["field"]["doubtful"] for row in analysis["rows"]):
        return [Paragraph(field_summary(analysis), quiet=True)]
    headings = [
        *(tr("No."), tr("Failure mode"), tr("Failures"), tr("Possibly more"), tr_as("of failures", "Rate")),
        *(tr_as("bound", "From"), tr_as("bound", "To"), tr("Rated O"), tr("Field O"), tr("Note")),
    ]
    note = " ".join([field_summary(analysis), *map(localized, log_warnings(analysis))])
    return [Grid(tr("Field data"), headings, [line(row) for row in analysis["rows"]], note)]


def _remark(row: RowResult) -> str:
    field = row["field"]
    shared = field["shared_with"] and tr(
        "The same failures count for row {rows:listed}", rows=listed(field["shared_with"])
    )
    return "; ".join(filter(None, [words.flag(field["contradiction"]), shared]))


def row_field_data(analysis: Analysis, row: RowResult) -> list[Block]:
    field, unit = row["field"], analysis["session"]["unit"]
    facts: list[tuple[str, Cell]] = [
        (tr("Actual failures"), field["count"]),
        (tr("Rate per million {unit:words}", unit=unit), field["rate"]),
        (tr("Bounds"), words.interval(field["bounds"])),
        (tr("Occurrence by the field"), field["occurrence"]),
    ]
    if row["occurrence"]:
        facts.append(
            (tr("Band of the rated {occurrence}", occurrence=row["occurrence"]), band_text(analysis, row["occurrence"]))
        )
    notes = [f"{remark}." for remark in [_remark(row)] if remark]
    if field["contradiction"] and not field["count"]:
        notes.append(
            tr("Before lowering the rating, check that the log does not know this item or mode by another name.")
        )
    if field["doubtful"]:
        notes.append(
            tr_plural(
                "{count:,} other record could be this failure, but too little is known.",
                "{count:,} other records could be this failure, but too little is known.",
                field["doubtful"],
            )
        )
    if number := row["cm"]:
        facts.append(("Cm", number["cm"]))
        formula = tr(
            "Cm = β {beta:g} × α {alpha:number} × λ {rate:number} per million {unit:words} × t {time:number} "
            "{unit:words}; {origin:words}.",
            beta=number["beta"],
            alpha=format_number(number["alpha"]),
            rate=format_number(number["failure_rate"]),
            time=format_number(number["time"], 8),
            unit=unit,
            origin=_origin(number["from_field"]),
        )
        notes += [formula, tr(_ABOUT_CM)]
    return [Facts(facts), *map(Paragraph, notes), Paragraph(field_summary(analysis), quiet=True)]


def _origin(from_field: list[str]) -> str:
    if len(from_field) > 1:
        return tr("α and λ from the log")
    if not from_field:
        return tr_as("α and λ", "as entered")
    return tr("α from the log") if "alpha" in from_field else tr("λ from the log")


def missing_modes_blocks(analysis: Analysis) -> list[Block]:
    rows: list[list[Cell]] = [
        [mode["item"] or tr_as("item", "unknown"), mode["failure_mode"], mode["count"]]
        for mode in analysis["missing_modes"]
    ]
    headings = [tr("Item"), tr("Failure mode"), tr("Failures")]
    return [Grid(tr("Seen in the field, with no row"), headings, rows)] if rows else []


def number_blocks(analysis: Analysis, name: Namer = words.title) -> list[Block]:
    modes: list[list[Cell]] = [
        [
            *(row["number"], name(row), *(float(row["cm"][n]) for n in ("beta", "alpha", "failure_rate", "cm"))),
            _origin(row["cm"]["from_field"]),
        ]
        for row in sorted((row for row in analysis["rows"] if row["cm"]), key=lambda row: -row["cm"]["cm"])
    ]
    items: list[list[Cell]] = [
        [
            item["item"],
            item["severity_class"],
            item["cr"],
            tr_as("rows", "{some:,} of {total:,}", some=item["rows_with_a_rate"], total=item["rows"]),
        ]
        for item in analysis["cr"]
    ]
    session = analysis["session"]
    formula = tr(
        "Cm = β·α·λ·t; λ is per million {unit:words}, t is {time:number} {unit:words}.",
        time=format_number(session["mission_time"], 8),
        unit=session["unit"],
    )
    headings = [tr("No."), tr("Failure mode"), "β", "α", "λ", "Cm", tr("Source")]
    grids = [
        Grid(tr("Mode criticality Cm"), headings, modes, f"{formula} {tr(_ABOUT_CM)}"),
        Grid(
            tr("Item criticality Cr"),
            [tr("Item"), tr("Severity class"), "Cr", tr("Rows with a rate")],
            items,
            tr(
                "The sum of Cm within a class: I is severity 9 and 10, II 7 and 8, III 4 to 6, IV 1 to 3. Where a "
                "row has no rate, Cr is a lower limit."
            )
            + _stretched_note(analysis),
        ),
    ]
    return [grid for grid in grids if grid.rows]


def _stretched_note(analysis: Analysis) -> str:
    if rules_of(analysis).points == MAX_POINTS:
        return ""
    return " " + tr("For the classes, this session's severities are first spread over 1 to 10.")


def band_text(analysis: Analysis, occurrence: int) -> str:
    return limits_text(analysis["session"]["occurrence_bands"], occurrence)


def limits_text(limits: list[float], occurrence: int) -> str:
    low, high = band(limits, occurrence)
    if occurrence > len(limits):
        return tr("{low:number} or more", low=format_number(low, 6))
    return (
        words.span(format_number(low, 6), format_number(high, 6))
        if low
        else tr("under {high:number}", high=format_number(high, 6))
    )


def scales_grid(analysis: Analysis) -> Grid:
    rules = rules_of(analysis)
    texts = [meanings.shown(factor, analysis["session"]["descriptions"][factor]) for factor in rules.factors]
    rows: list[list[Cell]] = [
        [step, *(own[step - 1] for own in texts), band_text(analysis, step)] for step in rules.steps
    ]
    meant = [tr("Meaning for severity"), tr("Meaning for occurrence"), tr("Meaning for detection")]
    headings = [
        *(tr("Rating"), *meant[: len(texts)]),
        tr("Failures per million {unit:words}", unit=analysis["session"]["unit"]),
    ]
    return Grid(tr("The scales"), headings, rows)
