"""The worksheet: narrow for a terminal or a printed page, and with every column for a spreadsheet."""

from fmea.methods.compatibility import KINDS
from fmea.methods.ratings import FACTORS
from fmea.methods.worksheet import Analysis, RowResult, ranked
from fmea.reports import words
from reliability_core.language import tr, translatable
from reliability_core.reports import Axis, Block, Cell, Chart, Facts, Grid, Marker, Number, Series
from reliability_core.wording import figure, percent

_TEXTS = {
    "number": "No.",
    "assembly": translatable("Assembly"),
    "item": translatable("Item"),
    "function": translatable("Function"),
    "failure_mode": translatable("Failure mode"),
    "effect": translatable("Effect"),
    "cause": translatable("Cause"),
    "controls": translatable("Present controls"),
}
_MOST_DRAWN = 20


def rule_facts(analysis: Analysis) -> list[tuple[str, Cell]]:
    rules = analysis["rules"]
    weights = [f"{label} {rules['weights'][kind]:g}" for kind, label in KINDS.items() if kind in rules["weights"]]
    return [
        (tr("Scale"), rules["scale"]),
        (tr("Threshold"), Number.figure(rules["threshold"], 5)),
        (tr("Confidence"), f"{100 * rules['confidence']:g}%"),
        ("t", tr("fixed at {fixed_t:g}", fixed_t=rules["fixed_t"]) if rules["fixed_t"] else tr("Student's")),
        (tr("Compatibility weights"), ", ".join(weights) or "equal"),
    ]


def verdict_facts(analysis: Analysis) -> Facts:
    names = ("critical", "undecided", "acceptable", "unrated")
    return Facts([(name.capitalize(), analysis["verdicts"][name]) for name in names])


def ranked_grid(analysis: Analysis, longest_title: int | None = None) -> Grid:
    def title(row: RowResult) -> str:
        text = words.title(row)
        return text if not longest_title or len(text) <= longest_title else text[: longest_title - 1] + "…"

    rows: list[list[Cell]] = [
        [
            *(row["number"], title(row), row["experts"], *(row[factor] for factor in FACTORS)),
            *(row["rpn"], row["action_priority"], words.k_c(row), row["criticality"]),
            *(words.interval(row[name]).replace(" to ", "–") for name in ("scale_interval", "panel_interval")),
            *(Number(row["risk"], percent(row["risk"])), words.verdict(row), words.flags(row)),
        ]
        for row in ranked(analysis)
    ]
    headings = [
        *("No.", tr("Failure mode"), tr("Experts"), "S", "O", "D", "RPN", "AP", "K_C", "C"),
        *(tr("Scale interval"), tr("Panel interval"), tr("Risk"), tr("Verdict"), tr("Flags")),
    ]
    return Grid(tr("Ranked by criticality"), headings, rows, words.k_c_note(analysis["rows"]))


def full_grid(analysis: Analysis) -> Grid:
    def bounds(row: RowResult) -> list[Cell]:
        both = (words.clipped(row[name]) or (None, None) for name in ("scale_interval", "panel_interval"))
        return [bound for pair in both for bound in pair]

    rows: list[list[Cell]] = [
        [
            *(row[name] for name in (*_TEXTS, "experts", *FACTORS, "rpn", "action_priority")),
            *(row["k_c"], row["k_c_assessed"], row["criticality"], *bounds(row), Number.percent(row["risk"])),
            *(words.verdict(row), words.flags(row)),
        ]
        for row in ranked(analysis)
    ]
    headings = [
        *(
            *_TEXTS.values(),
            tr("Experts"),
            "S",
            "O",
            "D",
            "RPN",
            tr("Action Priority"),
            "K_C",
            tr("Ratings behind K_C"),
            "C",
        ),
        *(tr("Scale interval from"), tr("Scale interval to"), tr("Panel interval from"), tr("Panel interval to")),
        *(tr("Risk"), tr("Verdict"), tr("Flags")),
    ]
    return Grid(tr("Worksheet"), headings, rows, tr("K_C is 1 for an expert who assessed no compatibility."))


def descriptions_grid(analysis: Analysis) -> Grid:
    return Grid(tr("The rows"), list(_TEXTS.values()), [[row[name] for name in _TEXTS] for row in analysis["rows"]])


def scores_sheet(analysis: Analysis) -> Grid:
    """In the form that the reader takes, so that an export can be imported again or filled in."""
    rows: list[list[Cell]] = [
        [
            *(row[name] for name in _TEXTS),
            *(score.get(name) for name in ("expert", *FACTORS)),
            *(score.get("compatibility", {}).get(kind) for kind in KINDS),
        ]
        for row in analysis["rows"]
        for score in row["scores"] or [{}]
    ]
    return Grid(tr("Scores"), [*_TEXTS.values(), tr("Expert"), *map(str.capitalize, FACTORS), *KINDS.values()], rows)


def intervals_chart(analysis: Analysis) -> list[Block]:
    rows = [row for row in ranked(analysis) if row["verdict"]][:_MOST_DRAWN]
    if not rows:
        return []
    series = []
    for colour, name in enumerate(("scale", "panel")):
        x: list[float | None] = []
        y: list[float | None] = []
        for place, row in enumerate(rows):
            if bounds := row[f"{name}_interval"]:
                x += [max(bounds[0], 1.0), bounds[1], None]
                y += [place + 0.25 * colour] * 2 + [None]
        series += [Series(tr("{name} interval", name=name.capitalize()), x, y, colour=colour)] if x else []
    series.append(Series("C", [row["criticality"] for row in rows], range(len(rows)), "points", colour=2))
    threshold = analysis["rules"]["threshold"]
    names = [f"{row['number']}. {words.title(row)}" for row in rows]
    return [
        Chart(
            tr("The most critical rows against the threshold"),
            Axis(tr("Criticality"), log=True),
            Axis("", categories=names),
            series,
            [Marker(tr("Threshold {threshold:number}", threshold=figure(threshold, 5)), threshold)],
            tr("Intervals are drawn no lower than 1, the least criticality there is."),
            height=1.4 + 0.22 * len(rows),
        )
    ]
