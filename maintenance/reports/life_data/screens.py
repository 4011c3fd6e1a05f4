"""Bad actors, growth and the effect of a change, in words and tables."""

from collections.abc import Sequence

from maintenance.methods.life_data.bad_actors import MachineScreen
from maintenance.methods.life_data.fleet_screen import FleetScreen, PartScreen
from maintenance.methods.life_data.growth import FLEET, Growth
from maintenance.methods.life_data.rate_change import RateChange
from maintenance.methods.life_data.trend import BETTER, STEADY, WORSE
from reliability_core.i18n import listed, tr, tr_plural
from reliability_core.reports import Answer, Block, Cell, Grid, Number, Paragraph
from reliability_core.reports.comparisons import bounds_text, excludes_one, roughly

_MAX_NEAREST = 5


def bad_actors_sentence(actors: Sequence[MachineScreen]) -> str:
    if not actors:
        return tr("No machine is shown to fail more often than its age and chance explain.")
    steady = list(dict.fromkeys(row.machine for row in actors if not row.in_bursts))
    bursts = list(dict.fromkeys(row.machine for row in actors if row.machine not in steady))
    repeats = tr(
        "{names:listed} had more failures than expected, but many were quick repeats: check the repairs.",
        names=listed(bursts, 5),
    )
    return " ".join(filter(None, [_named(steady) if steady else "", repeats if bursts else ""]))


def _named(names: Sequence[str]) -> str:
    return tr_plural(
        "{count:,} machine fails more often than age and chance explain: {names:listed}.",
        "{count:,} machines fail more often than age and chance explain: {names:listed}.",
        len(names),
        names=listed(names, 5),
    )


def screen_method() -> str:
    return tr(
        "A machine's expected failures are its share of those of the machines watched at the same ages, so being old "
        "is not being bad. The ratio is drawn towards 1 where the evidence is thin. A bad actor has a q of 0.1 or "
        "less: of the machines named, at most one in ten on average is only unlucky."
    )


def screen_headings() -> list[str]:
    return [tr("Failures"), tr("Expected failures"), tr("Times the usual rate"), "q"]


def screen_cells(row: MachineScreen) -> list[Cell]:
    return [
        row.events,
        Number.rounded(row.expected, 3),
        Number.rounded(row.shrunk_ratio, 3),
        Number.rounded(row.q_value, 2),
    ]


def growth_words(growth: Growth) -> str:
    if growth.direction == STEADY:
        return tr("No steady change is shown")
    if growth.clock == FLEET:
        return (
            tr("Failures are becoming rarer")
            if growth.direction == BETTER
            else tr("Failures are becoming more frequent")
        )
    return tr("Older machines fail less often") if growth.direction == BETTER else tr("Older machines fail more often")


def growth_method() -> str:
    return tr(
        "β is the Crow–AMSAA exponent: under 1 failures are becoming rarer, and over 1 more frequent. With dates it "
        "follows the whole fleet's usage, and shows progress. Without dates it follows machine age, and shows ageing. "
        "A change is stated only if it stands out from the clumps in which failures come."
    )


def change_verdict(change: RateChange, unit: str) -> str:
    bounds = bounds_text(change.bounds)
    if not all(change.exposure):
        return tr("There is no usage on one side of the change.")
    if change.direction == BETTER:
        return tr(
            "The failure rate fell, to {ratio:number2} times what it was ({bounds}).", ratio=change.ratio, bounds=bounds
        )
    if change.direction == WORSE:
        return tr("The failure rate rose, to {bounds} times what it was.", bounds=bounds)
    if excludes_one(change.bounds):
        return tr("Cannot tell yet: the rates differ, but failures come in clumps, which could explain it.")
    if not change.exposure_needed:
        return tr("Cannot tell: there was no failure before the change to compare with.")
    return tr(
        "Cannot tell yet: the rate is {bounds} times what it was. About {needed:number} more {unit:words} without a "
        "failure would show a gain.",
        bounds=bounds,
        needed=roughly(change.exposure_needed),
        unit=unit,
    )


def rates_grid(periods: Sequence[tuple[Cell, int, float]], unit: str) -> Grid:
    """From each period's name, failures and usage."""
    return Grid(
        "",
        [tr("Period"), tr("Failures"), tr("Usage ({unit:words})", unit=unit), tr("Per 1,000 {unit:words}", unit=unit)],
        [
            [name, count, usage, Number.rounded(1000 * count / usage if usage else None, 3)]
            for name, count, usage in periods
        ],
    )


def screen_blocks(result: FleetScreen) -> list[Block]:
    pairs = [(part, row) for part in result.parts for row in part.machines]
    bad = sorted((pair for pair in pairs if pair[1].bad_actor), key=lambda pair: -pair[1].shrunk_ratio)
    nearest = sorted(
        (p for p in pairs if p[1].events > p[1].expected), key=lambda p: (-p[1].shrunk_ratio, p[1].p_value)
    )
    rows: list[list[Cell]] = [
        [row.machine, part.part, *screen_cells(row)] for part, row in bad or nearest[:_MAX_NEAREST]
    ]
    title = tr("Bad actors") if bad else tr("The highest, though within chance")
    failing = [part for part in result.parts if part.events]
    return [
        Answer(bad_actors_sentence([row for _, row in bad])),
        *([Grid(title, [tr("Machine"), tr("Part"), *screen_headings()], rows, screen_method())] if rows else []),
        *([_growth_grid(failing, result.confidence)] if failing else []),
        *_change_blocks(failing),
    ]


def _growth_grid(parts: list[PartScreen], confidence: float) -> Grid:
    rows: list[list[Cell]] = [
        [
            *(part.part, part.events, tr("Fleet usage") if part.growth.clock == FLEET else tr("Machine age")),
            *(
                Number.rounded(part.growth.beta, 3),
                bounds_text(part.growth.likelihood_ratio),
                growth_words(part.growth),
            ),
        ]
        for part in parts
    ]
    level = tr("Bounds, {level:g}%", level=100 * confidence)
    return Grid(
        tr("Failure trend"),
        [tr("Part"), tr("Failures"), tr("Follows"), "β", level, tr("Finding")],
        rows,
        growth_method(),
    )


def _change_blocks(parts: list[PartScreen]) -> list[Block]:
    changes = [(part, part.change) for part in parts if part.change]
    rows: list[list[Cell]] = [
        [
            *(part.part, change.events[0], change.exposure[0], change.events[1], change.exposure[1]),
            *(Number.rounded(change.ratio, 3), bounds_text(change.bounds), Number.rounded(change.p_value, 2)),
        ]
        for part, change in changes
    ]
    headings = [tr("Part"), tr("Failures before"), tr("Usage before"), tr("Failures after"), tr("Usage after")]
    grid = Grid(tr("Before and after the change"), [*headings, tr("Rate ratio"), tr("Bounds"), "p"], rows)
    # Among many parts, only those with something to say get a sentence.
    told = [pair for pair in changes if len(changes) <= 3 or pair[1].direction != STEADY]
    return [grid, *(Paragraph(f"{p.part}: {change_verdict(change, p.unit)}") for p, change in told)] if rows else []
