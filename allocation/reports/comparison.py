"""Two studies side by side. A is the first and B the second."""

from collections.abc import Callable, Sequence

from allocation.methods.comparison import Pair
from allocation.methods.lines import Line
from allocation.models import AllocationStudy
from allocation.reports import cells, findings
from allocation.reports.studies import MAX_PRINTED_ITEMS
from allocation.services.pairs import StoredPairs
from reliability_core.i18n import format_count, localized, pluralize, tr, tr_as, translatable
from reliability_core.links import link_to
from reliability_core.reports import Axis, Block, Cell, Chart, Grid, Notice, Number, Report, Series

_ASPECTS: dict[str, Callable[[AllocationStudy], Cell]] = {
    translatable("Study"): link_to,
    translatable("Machine model"): lambda study: str(study.machine_model),
    translatable("Rule"): lambda study: cells.rule_label(study.result["rule"]),
    translatable("Target"): lambda study: str(cells.target(study.result["target"])),
    translatable("Required time"): lambda study: findings.time_of(study.result),
    translatable("Recomposed from the parts"): lambda study: str(cells.chances(study.result["recomposed"])),
    translatable("Achieved"): lambda study: str(
        cells.chances(study.result["achieved"]) or tr_as("allocation", "unknown")
    ),
    translatable("Shortfalls"): lambda study: format_count(study.result["shortfall_count"]),
}


def _changed_sources(first: AllocationStudy, second: AllocationStudy) -> tuple[list[str], list[str]]:
    """The check reads a whole tree, so it is made once for studies of the same inputs."""
    changed = first.changed_sources()
    alike = (first.machine_model_id, first.fingerprint) == (second.machine_model_id, second.fingerprint)
    return changed, changed if alike else second.changed_sources()


def comparison_warnings(first: AllocationStudy, second: AllocationStudy, pairs: Sequence[Pair]) -> list[str]:
    found = []
    if findings.time_of(first.result) != findings.time_of(second.result):
        found.append(
            tr("The required times differ, so the probabilities are not over the same time. Compare the lives.")
        )
    if first.machine_model_id != second.machine_model_id:
        found.append(tr("The studies are of different machine models, so their items are matched by code."))
    if unmatched := pairs.unmatched if isinstance(pairs, StoredPairs) else sum(None in pair for pair in pairs):
        found.append(tr("Only one of the studies has {items:words}.", items=pluralize(unmatched, "item")))
    for letter, study, changed in zip("AB", (first, second), _changed_sources(first, second), strict=True):
        if changed:
            found.append(
                tr(
                    "{letter} is out of date. Changed since it was computed: {changed}.",
                    letter=letter,
                    changed=", ".join(map(localized, changed)),
                )
            )
        if count := len(study.result["warnings"]):
            found.append(
                tr("{letter} has {notes:words} on its own page.", letter=letter, notes=pluralize(count, "note"))
            )
    return found


def overview_blocks(first: AllocationStudy, second: AllocationStudy, pairs: Sequence[Pair]) -> list[Block]:
    settings = [[tr(aspect), value(first), value(second)] for aspect, value in _ASPECTS.items()]
    blocks: list[Block] = [
        Grid(tr("The studies"), ["", "A", "B"], settings),
        Notice(comparison_warnings(first, second, pairs)),
    ]
    # The first study's lines lead the pairs, in order of position.
    positions = first.result["largest_assemblies"]
    largest = pairs.at(positions) if isinstance(pairs, StoredPairs) else [pairs[position] for position in positions]
    if top := [(a, b) for a, b in largest if a and b]:
        places = range(len(top))
        series = [
            Series(f"A: {cells.rule_label(first.result['rule'])}", [a.share for a, _ in top], places, "rows"),
            Series(f"B: {cells.rule_label(second.result['rule'])}", [b.share for _, b in top], places, "points"),
        ]
        x = Axis(tr("Share of the machine's unreliability"), percent=True)
        y = Axis(tr("Item"), categories=[cells.title_of(a) for a, _ in top])
        note = tr(findings.SHARES_NOTE)
        blocks.append(
            Chart(tr("Where each spends the unreliability"), x, y, series, note=note, height=1.3 + 0.24 * len(top))
        )
    return blocks


def pairs_grid(first: AllocationStudy, second: AllocationStudy, pairs: Sequence[Pair], title: str = "") -> Grid:
    def both(pair: Pair, value: Callable[[Line], Cell]) -> list[Cell]:
        return [value(line) if line else None for line in pair]

    rows: list[list[Cell]] = [
        [
            cells.title_of(pair.either),
            *both(pair, cells.allocated),
            *both(pair, lambda line: cells.small(line.failure_probability)),
            Number.rounded(pair.ratio),
            *both(pair, lambda line: cells.life(line.mean_life)),
        ]
        for pair in pairs
    ]
    headings = [
        *(tr("Item"), tr("Reliability, A"), tr("Reliability, B")),
        *(tr("Failure probability, A"), tr("Failure probability, B"), tr("B over A")),
        tr("Mean life needed, A ({unit:words})", unit=first.result["unit"]),
        tr("Mean life needed, B ({unit:words})", unit=second.result["unit"]),
    ]
    return Grid(
        title, headings, rows, tr("'B over A' divides the failure probabilities: above 1, B asks less of the item.")
    )


def by_change(pairs: Sequence[Pair]) -> list[Pair]:
    return sorted(pairs, key=lambda pair: -pair.change)


def comparison_report(
    first: AllocationStudy, second: AllocationStudy, pairs: Sequence[Pair], *, printed: bool
) -> Report:
    shown, title = pairs, tr("Item by item")
    if printed and len(pairs) > MAX_PRINTED_ITEMS:
        shown = by_change(pairs)[:MAX_PRINTED_ITEMS]
        title = tr("The {shown:,} items that differ most, of {total:,}", shown=len(shown), total=len(pairs) - 1)
    blocks = [*overview_blocks(first, second, pairs), pairs_grid(first, second, shown, title)]
    return Report(tr("Comparison of two allocations"), blocks, f"A: {first}. B: {second}.", landscape=True)
