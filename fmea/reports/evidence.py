"""Field evidence, and the criticality numbers that rest on a rate."""

from fmea.methods.evidence import band
from fmea.methods.ratings import FACTORS
from fmea.methods.scales import STEPS
from fmea.methods.worksheet import Analysis, RowResult
from fmea.reports import words
from fmea.reports.panel import Namer
from reliability_core.language import tr
from reliability_core.reports import Block, Cell, Facts, Grid, Paragraph
from reliability_core.wording import counted, figure, listed


def rate_unit(analysis: Analysis) -> str:
    return tr("per million {unit:words}", unit=analysis["session"]["unit"])


def field_summary(analysis: Analysis) -> str:
    field = analysis["field"]
    if not field["exposure"]:
        return tr("The log shows no usage of this machine model yet, so there are no field rates.")
    unnamed = (
        tr(" {without_mode:,} of them name no failure mode.", without_mode=field["without_mode"])
        if field["without_mode"]
        else ""
    )
    return (
        tr(
            "The log holds {failures:words} of {machines:words} in {exposure:number} {unit:words}",
            failures=counted(field["failures"], "actual failure"),
            machines=counted(field["machines"], "machine"),
            exposure=figure(field["exposure"]),
            unit=analysis["session"]["unit"],
        )
        + (tr(", up to {as_of}.", as_of=field["as_of"]) if field["as_of"] else ".")
        + tr(
            "{unnamed} Rates are for one machine, {analysis}, with two-sided {confidence:g}% bounds.",
            unnamed=unnamed,
            analysis=rate_unit(analysis),
            confidence=100 * analysis["rules"]["confidence"],
        )
    )


def evidence_blocks(analysis: Analysis) -> list[Block]:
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
        "No.",
        tr("Failure mode"),
        tr("Failures"),
        tr("Possibly more"),
        tr("Rate"),
        tr("From"),
        "To",
        tr("Rated O"),
        tr("Field O"),
        tr("Note"),
    ]
    note = " ".join([field_summary(analysis), *analysis["field"]["warnings"]])
    return [Grid(tr("Field evidence"), headings, [line(row) for row in analysis["rows"]], note)]


def _remark(row: RowResult) -> str:
    field = row["field"]
    shared = field["shared_with"] and tr(
        "The same failures count for row {shared_with:listed}", shared_with=listed(field["shared_with"])
    )
    return "; ".join(filter(None, [words.FLAGS.get(field["contradiction"]), shared]))


def row_evidence(analysis: Analysis, row: RowResult) -> list[Block]:
    field, unit = row["field"], rate_unit(analysis)
    facts: list[tuple[str, Cell]] = [
        (tr("Actual failures"), field["count"]),
        (tr("Rate {unit:words}", unit=unit), field["rate"]),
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
            tr(
                "{records:words} could be this failure, but too little is known.",
                records=counted(field["doubtful"], "other record"),
            )
        )
    if number := row["cm"]:
        facts.append(("Cm", number["cm"]))
        notes.append(
            f"Cm = β {number['beta']:g} × α {figure(number['alpha'])} × λ {figure(number['failure_rate'])} {unit} × "
            f"t {figure(number['time'], 8)} {analysis['session']['unit']}; {_origin(number['from_field'])}."
        )
    return [Facts(facts), *map(Paragraph, notes), Paragraph(field_summary(analysis), quiet=True)]


def _origin(from_field: list[str]) -> str:
    symbols = " and ".join("α" if name == "alpha" else "λ" for name in from_field)
    return tr("{symbols} from the log", symbols=symbols) if symbols else tr("as entered")


def missing_modes_blocks(analysis: Analysis) -> list[Block]:
    rows: list[list[Cell]] = [
        [mode["item"] or "unknown", mode["failure_mode"], mode["count"]] for mode in analysis["missing_modes"]
    ]
    return (
        [Grid(tr("Seen in the field, with no row"), [tr("Item"), tr("Failure mode"), tr("Failures")], rows)]
        if rows
        else []
    )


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
            tr("{rows_with_a_rate} of {rows}", rows_with_a_rate=item["rows_with_a_rate"], rows=item["rows"]),
        ]
        for item in analysis["cr"]
    ]
    session = analysis["session"]
    grids = [
        Grid(
            tr("Mode criticality Cm"),
            ["No.", tr("Failure mode"), "β", "α", "λ", "Cm", tr("Source")],
            modes,
            tr(
                "Cm = β·α·λ·t; λ is {analysis}, t is {mission_time:number} {unit:words}.",
                analysis=rate_unit(analysis),
                mission_time=figure(session["mission_time"], 8),
                unit=session["unit"],
            ),
        ),
        Grid(
            tr("Item criticality Cr"),
            [tr("Item"), tr("Severity class"), "Cr", tr("Rows with a rate")],
            items,
            tr(
                "The sum of Cm within a class: I is severity 9 and 10, II 7 and 8, III 4 to 6, IV 1 to 3. Where a "
                "row has no rate, Cr is a lower limit."
            ),
        ),
    ]
    return [grid for grid in grids if grid.rows]


def band_text(analysis: Analysis, occurrence: int) -> str:
    return limits_text(analysis["session"]["occurrence_bands"], occurrence)


def limits_text(limits: list[float], occurrence: int) -> str:
    low, high = band(limits, occurrence)
    if occurrence == STEPS[-1]:
        return tr("{low:number} or more", low=figure(low, 6))
    return (
        tr("{low:number} to {high:number}", low=figure(low, 6), high=figure(high, 6))
        if low
        else tr("under {high:number}", high=figure(high, 6))
    )


def scales_grid(analysis: Analysis) -> Grid:
    texts = analysis["session"]["descriptions"]
    rows: list[list[Cell]] = [
        [step, *(texts[factor][step - 1] for factor in FACTORS), band_text(analysis, step)] for step in STEPS
    ]
    headings = [
        tr("Rating"),
        *(tr("Meaning for {factor}", factor=factor) for factor in FACTORS),
        tr("Failures {analysis}", analysis=rate_unit(analysis)),
    ]
    return Grid(tr("The scales"), headings, rows)
