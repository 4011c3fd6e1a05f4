"""A run's result as report blocks."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from reliability_core.i18n import NOTHING, format_percent, tr, tr_as, translatable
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
    Number,
    Paragraph,
    Series,
)
from simulation.methods.figures import MARGIN
from simulation.methods.limit_states import Member, record_text
from simulation.methods.record_words import no_record_words, record_words
from simulation.reports.figures import (
    Lives,
    density_label,
    figure_cells,
    figure_headings,
    figures_note,
    gamma_grid,
    in_unit,
    life_charts,
    life_text,
)

Result = Mapping[str, Any]
_MAX_BARS = 12
# For each figure: the same, too low, too high.
_VERDICTS = {
    "gamma_life": (
        translatable(
            "Treating the parts as independent leaves the {gamma:g}% life the same within the sampling error."
        ),
        translatable("Treating the parts as independent makes the {gamma:g}% life {gap:number} too low ({life})."),
        translatable("Treating the parts as independent makes the {gamma:g}% life {gap:number} too high ({life})."),
    ),
    "mean": (
        translatable("It leaves the mean the same within the sampling error."),
        translatable("It makes the mean {gap:number} too low ({life})."),
        translatable("It makes the mean {gap:number} too high ({life})."),
    ),
}


def entries(result: Result) -> list[dict[str, Any]]:
    """The machine, its assemblies and its parts, each before its children."""
    return sorted([result["machine"], *result["assemblies"], *result["parts"]], key=lambda entry: entry["number"])


def worded_records(result: Result) -> dict[int, list[str]]:
    """Each assembly's records, by its number. They are worded anew, since the stored words are English."""
    every = entries(result)
    members: dict[int, list[Member]] = {entry["number"]: [] for entry in every}
    latest_at_depth: dict[int, int] = {}
    for entry in every:
        latest_at_depth[entry["depth"]] = entry["number"]
        if entry["depth"]:
            members[latest_at_depth[entry["depth"] - 1]].append(Member(entry["name"], entry["quantity"], entry["type"]))
    return {
        number: [record_words(state["record"], children) for state in every[number]["limit_states"]]
        for number, children in members.items()
        if children
    }


def three_lives(result: Result) -> dict[str, Lives]:
    return {
        tr("By its limit states"): result["machine"],
        tr("To first failure"): result["first_failure"],
        tr("If independent"): result["independent"],
    }


def run_blocks(result: Result, entry_url: Callable[[int], str] | None = None) -> list[Block]:
    unit, named = result["unit"], three_lives(result)
    facts: list[tuple[str, Cell]] = [
        (tr_as("simulation", "Trials"), result["trials"]),
        (tr_as("simulation", "Seed"), str(result["seed"])),
    ]
    if not result["machine"]["infinite"]:
        facts.append((tr("Precision reached"), f"±{format_percent(result['precision'], 3)}"))
    if result["requested_precision"]:
        facts.append((tr("Precision asked for"), f"±{format_percent(result['requested_precision'], 3)}"))
    trial = tr(
        "A trial is one machine drawn at random, and the same seed draws the same machines. The precision is "
        "the wider of the relative errors of the machine's mean and γ-percent life."
    )
    meanings = tr(
        'The first failure is the end of any one part. "If independent" keeps the limit states, but lets no '
        "condition or batch link the parts."
    )
    charts = life_charts(named, unit)
    return [
        Answer(_answer(result)),
        Paragraph(independence_verdict(result)),
        *charts[:1],
        Grid(
            tr("Life of the machine"),
            [tr("Life"), *figure_headings(result["gamma"], unit)],
            [[name, *figure_cells(lives)] for name, lives in named.items()],
            f"{meanings} {figures_note()}",
        ),
        *_endings(result),
        _entries_grid(result, entry_url),
        Folded(tr("More figures"), [*charts[1:], gamma_grid(named, unit), *_shares(result)]),
        Folded(tr("Settings and method"), [Facts(facts), Paragraph(trial, quiet=True)]),
    ]


def _answer(result: Result) -> str:
    machine = result["machine"]
    if machine["infinite"] or None in (machine["mean"], machine["gamma_life"]):
        return ""
    return tr(
        "The machine's mean life is {mean}, and {gamma:g}% of machines outlive {life}.",
        mean=life_text(machine["mean"], result["unit"]),
        gamma=result["gamma"],
        life=life_text(machine["gamma_life"], result["unit"]),
    )


def independence_verdict(result: Result) -> str:
    machine, apart = result["machine"], result["independent"]
    if not result["dependent"]:
        return tr("No batch or varying condition links these parts, so treating them as independent changes nothing.")
    if machine["infinite"]:
        return tr("The life is infinite whether or not the parts are treated as independent.")
    findings = []
    for key, (same, low, high) in _VERDICTS.items():
        gap = apart[key] - machine[key]
        within = abs(gap) <= MARGIN * math.hypot(machine[f"{key}_se"], apart[f"{key}_se"])
        values = {"gap": format_percent(abs(gap) / machine[key]), "life": life_text(apart[key], result["unit"])}
        findings.append(tr(same if within else low if gap < 0 else high, gamma=result["gamma"], **values))
    return " ".join(findings)


def _endings(result: Result) -> list[Block]:
    ending = sorted((part for part in result["parts"] if part["ended_machine"]), key=lambda p: -p["ended_machine"])
    if len(ending) < 2:
        return []
    names = [part["name"] for part in ending]
    # Namesakes are told apart by their assembly.
    bars = [
        (part["path"][-40:] if names.count(part["name"]) > 1 else part["name"], part["ended_machine"])
        for part in ending[:_MAX_BARS]
    ]
    if rest := ending[_MAX_BARS:]:
        bars.append((tr("{count:,} more", count=len(rest)), sum(part["ended_machine"] for part in rest)))
    chart = Chart(
        tr("Which parts end the machine's life"),
        Axis(tr("Share of machines"), percent=True),
        Axis(tr("Part"), categories=[name for name, _ in bars]),
        [Series(tr("Ended the machine"), [share for _, share in bars], list(range(len(bars))), "rows")],
        note=tr("The part whose end completed a limit state of the machine."),
        height=1.0 + 0.28 * len(bars),
    )
    return [chart]


def indented(entry: Lives, above: int = 1) -> str:
    return "\N{EM SPACE}" * min(entry["depth"] - above, 10) + str(entry["name"])


def _entries_grid(result: Result, entry_url: Callable[[int], str] | None) -> Grid:
    rows: list[list[Cell]] = [
        [
            Link(indented(entry), entry_url(entry["number"])) if entry_url else indented(entry),
            entry["copies"],
            *figure_cells(entry),
            Number.percent(entry["ended_machine"]),
        ]
        for entry in entries(result)[1:]
    ]
    headings = [
        tr("Part or assembly"),
        tr("In the machine"),
        *figure_headings(result["gamma"], result["unit"]),
        tr("Ends the machine"),
    ]
    return Grid(
        tr("Parts and assemblies"), headings, rows, tr("A life is that of one piece; the last column counts them all.")
    )


def _shares(result: Result) -> list[Block]:
    rows: list[list[Cell]] = [
        [row["name"], *(row[key] for key in ("given_share", "rescaled_share", "share", "given_sd", "sd"))]
        for row in result["conditions"]
    ]
    headings = [
        tr_as("simulation", "Condition"),
        tr("Given share"),
        tr_as("simulation", "Rescaled"),
        tr("Achieved share"),
        tr("Given deviation"),
        tr("Achieved deviation"),
    ]
    note = tr(
        "A share is the part of the usage spent in a condition, and its deviation is how much it differs between "
        "machines. The given shares are rescaled to sum to 1; the achieved ones are those that the trials use."
    )
    return [Grid(tr("Operating conditions"), headings, rows, note)] if rows else []


def records_note() -> str:
    return tr(
        "A limit state ends an assembly's life. Its record counts the children of each type that must all be spent: "
        "(0, 3) is three of type 2. The first record to be met ends the assembly."
    )


def limit_states_grid(result: Result) -> Grid:
    rows: list[list[Cell]] = []
    every = entries(result)
    for number, words in worded_records(result).items():
        records = [record_text(state["record"]) for state in every[number]["limit_states"]]
        states = list(zip(records, words, strict=True)) or [(NOTHING, no_record_words())]
        rows += [[every[number]["path"], *state] for state in states]
    return Grid(
        tr("Limit states"), [tr("Assembly"), tr_as("simulation", "Record"), tr("Spent with")], rows, records_note()
    )


def entry_blocks(result: Result, entry: Lives, about: str) -> list[Block]:
    """One part or assembly."""
    unit, named = result["unit"], {entry["name"]: entry}
    share = f"{format_percent(entry['ended_machine'], 2)} ± {format_percent(MARGIN * entry['ended_machine_se'], 2)}"
    return [
        Facts(
            [
                (tr_as("simulation", "Place"), entry["path"]),
                (tr("In the machine"), entry["copies"]),
                (tr("Ends the machine"), share),
            ]
        ),
        Paragraph(about),
        Notice([tr("Its life is infinite.")] if entry["infinite"] else []),
        Grid(tr("Life of one piece"), figure_headings(result["gamma"], unit), [figure_cells(entry)], figures_note()),
        *life_charts(named, unit),
        gamma_grid(named, unit),
    ]


def entry_tables(result: Result) -> list[Block]:
    """Every part's γ-percent lives and curves, which only a workbook has room for."""
    unit, every = result["unit"], entries(result)[1:]
    lives: list[list[Cell]] = [
        [entry["path"], row["gamma"], math.inf if entry["infinite"] else row["life"], row["se"] and MARGIN * row["se"]]
        for entry in every
        for row in entry["gamma_lives"]
    ]
    curves: list[list[Cell]] = [
        [entry["path"], *point]
        for entry in every
        for point in zip(*(entry["curve"][key] for key in ("age", "survival", "density")), strict=True)
    ]
    return [
        Grid(
            tr("Lives of the parts"), [tr("Part or assembly"), tr("γ, percent"), in_unit(tr("Life"), unit), "±"], lives
        ),
        Grid(
            tr("Curves of the parts"),
            [tr("Part or assembly"), in_unit(tr_as("simulation", "Usage"), unit), tr("Survival"), density_label(unit)],
            curves,
        ),
    ]
