"""The worksheet: narrow for a terminal or a printed page, and with every column for a spreadsheet."""

from fmea.methods.analysis import Analysis, RowResult, picked, rules_of
from fmea.methods.compatibility import KINDS, describe_weights, kind_label
from fmea.methods.ratings import FACTOR_LABELS, FACTORS
from fmea.methods.scales import scale_name
from fmea.methods.worksheet import ranked
from fmea.reports import words
from reliability_core.i18n import format_number, format_percent, local_number, tr, tr_as
from reliability_core.reports import Axis, Block, Cell, Chart, Facts, Grid, Marker, Number, Series

_MAX_DRAWN = 20


def rule_facts(analysis: Analysis) -> list[tuple[str, Cell]]:
    rules = analysis["rules"]
    return [
        (tr_as("of ratings", "Scale"), scale_name(rules["scale"])),
        *_ratings_fact(analysis),
        (tr("Threshold"), Number.rounded(rules["threshold"], 5)),
        (tr("Confidence"), local_number(f"{100 * rules['confidence']:g}%")),
        ("t", tr("fixed at {t:g}", t=rules["fixed_t"]) if rules["fixed_t"] else tr("Student's")),
        (tr("Compatibility weights"), describe_weights(rules["weights"])),
    ]


def _ratings_fact(analysis: Analysis) -> list[tuple[str, Cell]]:
    rules = rules_of(analysis)
    if rules.is_standard:
        return []
    letters = " · ".join("SOD"[: len(rules.factors)])
    return [(tr("Ratings"), tr("{letters}, from 1 to {points:d}", letters=letters, points=rules.points))]


def verdict_facts(analysis: Analysis) -> Facts:
    return Facts([(words.verdict_word(name).capitalize(), analysis["verdicts"][name]) for name in words.VERDICTS])


def ranked_grid(analysis: Analysis, longest_title: int | None = None) -> Grid:
    def title(row: RowResult) -> str:
        text = words.title(row)
        return text if not longest_title or len(text) <= longest_title else text[: longest_title - 1] + "…"

    rows: list[list[Cell]] = [
        [
            row["number"],
            title(row),
            *picked(row, "experts", *FACTORS).values(),
            *(row["rpn"], row["action_priority"], words.k_c(row), row["criticality"]),
            *(words.interval(row[name], narrow=True) for name in ("scale_interval", "panel_interval")),
            *(Number(row["risk"], format_percent(row["risk"])), words.verdict(row), words.flags(row)),
        ]
        for row in ranked(analysis)
    ]
    headings = [
        *(tr("No."), tr("Failure mode"), tr("Experts"), "S", "O", "D", tr("RPN"), "AP", "K_C", "C"),
        *(tr("Scale interval"), tr("Panel interval"), tr("Risk"), tr("Verdict"), tr("Flags")),
    ]
    return Grid(tr("Ranked by criticality"), headings, rows, words.k_c_note(analysis["rows"]))


def full_grid(analysis: Analysis) -> Grid:
    def bounds(row: RowResult) -> list[Cell]:
        both = (words.clipped(row[name]) or (None, None) for name in ("scale_interval", "panel_interval"))
        return [bound for pair in both for bound in pair]

    texts = words.text_labels()
    rows: list[list[Cell]] = [
        [
            *picked(row, *texts, "experts", *FACTORS, "rpn", "action_priority").values(),
            *(row["k_c"], row["k_c_assessed"], row["criticality"], *bounds(row), Number.percent(row["risk"])),
            *(words.verdict(row), words.flags(row)),
        ]
        for row in ranked(analysis)
    ]
    headings = [
        *(*texts.values(), tr("Experts"), "S", "O", "D", tr("RPN"), tr("Action Priority")),
        *("K_C", tr("Ratings behind K_C"), "C"),
        *(tr("Scale interval from"), tr("Scale interval to"), tr("Panel interval from"), tr("Panel interval to")),
        *(tr("Risk"), tr("Verdict"), tr("Flags")),
    ]
    return Grid(tr("Worksheet"), headings, rows, tr("K_C is 1 for an expert who assessed no compatibility."))


def descriptions_grid(analysis: Analysis) -> Grid:
    texts = words.text_labels()
    return Grid(tr("The rows"), list(texts.values()), [[*picked(row, *texts).values()] for row in analysis["rows"]])


def scores_sheet(analysis: Analysis) -> Grid:
    """In the form that the reader takes, so that an export can be imported again or filled in."""
    texts = words.text_labels()
    rows: list[list[Cell]] = [
        [
            *picked(row, *texts).values(),
            *(score.get(name) for name in ("expert", *FACTORS)),
            *(score.get("compatibility", {}).get(kind) for kind in KINDS),
        ]
        for row in analysis["rows"]
        for score in row["scores"] or [{}]
    ]
    headings = [*texts.values(), tr("Expert"), *map(tr, FACTOR_LABELS.values()), *map(kind_label, KINDS)]
    return Grid(tr("Scores"), headings, rows)


def intervals_chart(analysis: Analysis) -> list[Block]:
    rows = [row for row in ranked(analysis) if row["verdict"]][:_MAX_DRAWN]
    if not rows:
        return []
    series = []
    labels = {"scale_interval": tr("Scale interval"), "panel_interval": tr("Panel interval")}
    for colour, (name, label) in enumerate(labels.items()):
        x: list[float | None] = []
        y: list[float | None] = []
        for place, row in enumerate(rows):
            if bounds := picked(row, name)[name]:
                x += [max(bounds[0], 1.0), bounds[1], None]
                y += [place + 0.25 * colour] * 2 + [None]
        series += [Series(label, x, y, colour=colour)] if x else []
    series.append(Series("C", [row["criticality"] for row in rows], range(len(rows)), "points", colour=2))
    threshold = analysis["rules"]["threshold"]
    names = [f"{row['number']}. {words.title(row)}" for row in rows]
    return [
        Chart(
            tr("The most critical rows against the threshold"),
            Axis(tr("Criticality"), log=True),
            Axis("", categories=names),
            series,
            [Marker(tr("Threshold {threshold:number}", threshold=format_number(threshold, 5)), threshold)],
            tr("Of a row's two lines the upper is the scale interval. None is drawn below 1, the least C there is."),
            height=1.4 + 0.22 * len(rows),
        )
    ]
