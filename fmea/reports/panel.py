"""The panel: its scores, its agreement and its disputes."""

from collections.abc import Callable, Sequence

from fmea.methods.analysis import Analysis, RowResult, rules_of
from fmea.methods.compatibility import describe_levels
from fmea.methods.ratings import FACTOR_LABELS, FACTORS
from fmea.reports import words
from reliability_core.i18n import localized, tr, tr_as, tr_plural, translatable
from reliability_core.reports import Block, Cell, Grid, Number, Paragraph

# How a row is named in a table: as text, or on a page as a link.
Namer = Callable[[RowResult], Cell]
_FEW_ROWS = 7


def agreement_blocks(analysis: Analysis) -> list[Block]:
    agreement = analysis["agreement"]
    if agreement["experts"] < 2:
        return []
    labels = {"criticality": translatable("Criticality"), **FACTOR_LABELS}
    rows: list[list[Cell]] = [
        [tr(label), Number.rounded(found["w"], 3), Number.percent(found["p_value"])]
        for name, label in labels.items()
        if (found := agreement[name])
    ]
    if not rows:
        return [Paragraph(tr("Kendall's W needs two rows that every expert has rated, and ratings that differ."))]
    notes = [
        tr_plural(
            "From 0, no common order of the rows, to 1, the same order; over the {count:,} row that all "
            "{experts:,} experts rated.",
            "From 0, no common order of the rows, to 1, the same order; over the {count:,} rows that all "
            "{experts:,} experts rated.",
            agreement["rows"],
            experts=agreement["experts"],
        ),
        tr("The chance is that of so high a W from experts who rank at random."),
    ]
    if agreement["rows"] <= _FEW_ROWS:
        notes.append(tr("With so few rows the chance is only a rough guide."))
    headings = [tr("Rows ordered by"), tr("Kendall's W"), tr("Chance if random")]
    return [Grid(tr("Agreement of the panel"), headings, rows, " ".join(notes))]


def disputed_blocks(analysis: Analysis, name: Namer = words.title) -> list[Block]:
    def span(ends: Sequence[int] | None) -> str | None:
        if ends is None:
            return None
        return str(ends[0]) if ends[0] == ends[1] else words.span(*map(str, ends))

    by_number = {row["number"]: row for row in analysis["rows"]}
    rows: list[list[Cell]] = [
        [
            *(row["number"], name(row), *(span(row["spread"][factor]) for factor in FACTORS)),
            *(words.interval(row["spread"]["criticality"], 3), tr("yes") if row["consensus"] else ""),
        ]
        for row in map(by_number.__getitem__, analysis["disputed"])
    ]
    headings = [tr("No."), tr("Failure mode"), "S", "O", "D", "C", tr("Consensus")]
    note = tr("The lowest and highest that any expert gave; the widest gap on one rating comes first.")
    return [Grid(tr("Where the experts differ most"), headings, rows, note)] if rows else []


def settling_blocks(analysis: Analysis, name: Namer = words.title) -> list[Block]:
    rows: list[list[Cell]] = [
        [row["number"], name(row), " ".join(map(localized, row["to_settle"]))]
        for row in analysis["rows"]
        if row.get("to_settle")
    ]
    headings = [tr("No."), tr("Failure mode"), tr("What would settle it")]
    return [Grid(tr("Undecided rows"), headings, rows)] if rows else []


def matrix_grid(analysis: Analysis) -> Grid:
    steps = rules_of(analysis).steps
    rows: list[list[Cell]] = [
        [f"S {severity}", *(count or "" for count in analysis["matrix"][severity - 1])] for severity in reversed(steps)
    ]
    return Grid(
        tr("Severity × occurrence"), ["", *(f"O {step}" for step in steps)], rows, tr("The number of rows in each.")
    )


def _agreed_levels(levels: dict[str, int]) -> str:
    return describe_levels(levels) if levels else tr("as scored")


def consensus_blocks(analysis: Analysis) -> list[Block]:
    rows: list[list[Cell]] = [
        [
            *(row["number"], words.title(row), words.steps(row["before_consensus"])),
            *(row["before_consensus"]["criticality"], words.verdict(row["before_consensus"])),
            *(words.steps(row), _agreed_levels(row["consensus"]["compatibility"])),
            *(row["consensus"]["reason"], row["consensus"]["expert"]),
        ]
        for row in analysis["rows"]
        if row["consensus"]
    ]
    headings = [
        *(tr("No."), tr("Failure mode"), tr("Panel's S · O · D"), tr("Panel's C"), tr("Panel's verdict")),
        *(tr("Agreed S · O · D"), tr("Agreed compatibility"), tr("Reason"), tr("Recorded by")),
    ]
    return [Grid(tr("Consensus"), headings, rows)] if rows else []


def scores_grid(rows: Sequence[RowResult], *, numbered: bool) -> Grid:
    lines: list[list[Cell]] = [
        [
            *([row["number"]] if numbered else []),
            *(score["expert"], *(score[factor] for factor in FACTORS)),
            *(describe_levels(score["compatibility"]), score["k_c"], score["criticality"]),
        ]
        for row in rows
        for score in row["scores"]
    ]
    headings = [*([tr("No.")] if numbered else []), tr("Expert"), "S", "O", "D", tr("Compatibility"), "K_C", "C"]
    return Grid(tr("The experts' scores"), headings, lines)


def progress_grid(analysis: Analysis) -> Grid:
    def state(member: dict[str, int]) -> str:
        if not member["has_account"]:
            return tr("From a worksheet")
        if member.get("carried") and member["can_open_admin"]:
            return tr("Has copied scores to confirm")
        if not member["missing"]:
            return tr_as("expert", "Done") if member["scored"] else ""
        if not member["can_open_admin"]:
            return tr("Needs an active staff account")
        return tr_as("expert", "Under way") if member["scored"] else tr_as("expert", "Not started")

    rows: list[list[Cell]] = [[s["expert"], state(s), s["scored"], s["missing"]] for s in analysis["progress"]]
    return Grid(tr("The panel"), [tr("Expert"), tr("State"), tr("Rows scored"), tr("Rows left to score")], rows)
