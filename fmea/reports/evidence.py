"""Field evidence, and the criticality numbers that rest on a rate."""

from fmea.methods.evidence import band
from fmea.methods.ratings import FACTORS
from fmea.methods.scales import STEPS
from fmea.methods.worksheet import Analysis, RowResult
from fmea.reports import words
from fmea.reports.panel import Namer
from reliability_core.reports import Block, Cell, Facts, Grid, Paragraph
from reliability_core.wording import counted, figure, listed


def rate_unit(analysis: Analysis) -> str:
    return f"per million {analysis['session']['unit']}"


def field_summary(analysis: Analysis) -> str:
    field = analysis["field"]
    if not field["exposure"]:
        return "The log shows no usage of this machine model yet, so there are no field rates."
    unnamed = f" {field['without_mode']:,} of them name no failure mode." if field["without_mode"] else ""
    return (
        f"The log holds {counted(field['failures'], 'actual failure')} of {counted(field['machines'], 'machine')} in "
        f"{figure(field['exposure'])} {analysis['session']['unit']}"
        + (f", up to {field['as_of']}." if field["as_of"] else ".")
        + f"{unnamed} Rates are for one machine, {rate_unit(analysis)}, with two-sided "
        f"{100 * analysis['rules']['confidence']:g}% bounds."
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
    headings = ["No.", "Failure mode", "Failures", "Possibly more", "Rate", "From", "To", "Rated O", "Field O", "Note"]
    note = " ".join([field_summary(analysis), *analysis["field"]["warnings"]])
    return [Grid("Field evidence", headings, [line(row) for row in analysis["rows"]], note)]


def _remark(row: RowResult) -> str:
    field = row["field"]
    shared = field["shared_with"] and f"The same failures count for row {listed(field['shared_with'])}"
    return "; ".join(filter(None, [words.FLAGS.get(field["contradiction"]), shared]))


def row_evidence(analysis: Analysis, row: RowResult) -> list[Block]:
    field, unit = row["field"], rate_unit(analysis)
    facts: list[tuple[str, Cell]] = [
        ("Actual failures", field["count"]),
        (f"Rate {unit}", field["rate"]),
        ("Bounds", words.interval(field["bounds"])),
        ("Occurrence by the field", field["occurrence"]),
    ]
    if row["occurrence"]:
        facts.append((f"Band of the rated {row['occurrence']}", band_text(analysis, row["occurrence"])))
    notes = [f"{remark}." for remark in [_remark(row)] if remark]
    if field["contradiction"] and not field["count"]:
        notes.append("Before lowering the rating, check that the log does not know this item or mode by another name.")
    if field["doubtful"]:
        notes.append(f"{counted(field['doubtful'], 'other record')} could be this failure, but too little is known.")
    if number := row["cm"]:
        facts.append(("Cm", number["cm"]))
        notes.append(
            f"Cm = β {number['beta']:g} × α {figure(number['alpha'])} × λ {figure(number['failure_rate'])} {unit} × "
            f"t {figure(number['time'], 8)} {analysis['session']['unit']}; {_origin(number['from_field'])}."
        )
    return [Facts(facts), *map(Paragraph, notes), Paragraph(field_summary(analysis), quiet=True)]


def _origin(from_field: list[str]) -> str:
    symbols = " and ".join("α" if name == "alpha" else "λ" for name in from_field)
    return f"{symbols} from the log" if symbols else "as entered"


def missing_modes_blocks(analysis: Analysis) -> list[Block]:
    rows: list[list[Cell]] = [
        [mode["item"] or "unknown", mode["failure_mode"], mode["count"]] for mode in analysis["missing_modes"]
    ]
    return [Grid("Seen in the field, with no row", ["Item", "Failure mode", "Failures"], rows)] if rows else []


def number_blocks(analysis: Analysis, name: Namer = words.title) -> list[Block]:
    modes: list[list[Cell]] = [
        [
            *(row["number"], name(row), *(float(row["cm"][n]) for n in ("beta", "alpha", "failure_rate", "cm"))),
            _origin(row["cm"]["from_field"]),
        ]
        for row in sorted((row for row in analysis["rows"] if row["cm"]), key=lambda row: -row["cm"]["cm"])
    ]
    items: list[list[Cell]] = [
        [item["item"], item["severity_class"], item["cr"], f"{item['rows_with_a_rate']} of {item['rows']}"]
        for item in analysis["cr"]
    ]
    session = analysis["session"]
    grids = [
        Grid(
            "Mode criticality Cm",
            ["No.", "Failure mode", "β", "α", "λ", "Cm", "Source"],
            modes,
            f"Cm = β·α·λ·t; λ is {rate_unit(analysis)}, t is {figure(session['mission_time'], 8)} {session['unit']}.",
        ),
        Grid(
            "Item criticality Cr",
            ["Item", "Severity class", "Cr", "Rows with a rate"],
            items,
            "The sum of Cm within a class: I is severity 9 and 10, II 7 and 8, III 4 to 6, IV 1 to 3. "
            "Where a row has no rate, Cr is a lower limit.",
        ),
    ]
    return [grid for grid in grids if grid.rows]


def band_text(analysis: Analysis, occurrence: int) -> str:
    return limits_text(analysis["session"]["occurrence_bands"], occurrence)


def limits_text(limits: list[float], occurrence: int) -> str:
    low, high = band(limits, occurrence)
    if occurrence == STEPS[-1]:
        return f"{figure(low, 6)} or more"
    return f"{figure(low, 6)} to {figure(high, 6)}" if low else f"under {figure(high, 6)}"


def scales_grid(analysis: Analysis) -> Grid:
    texts = analysis["session"]["descriptions"]
    rows: list[list[Cell]] = [
        [step, *(texts[factor][step - 1] for factor in FACTORS), band_text(analysis, step)] for step in STEPS
    ]
    headings = ["Rating", *(f"Meaning for {factor}" for factor in FACTORS), f"Failures {rate_unit(analysis)}"]
    return Grid("The scales", headings, rows)
