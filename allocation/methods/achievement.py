"""What the items achieve, against what they were allocated."""

from collections.abc import Mapping

import numpy as np

from allocation.methods.composition import compose, machine_loss, roll_up
from allocation.methods.faults import refuse_each
from allocation.methods.lives import ASSUMED, FieldLife, Scatter
from allocation.methods.probability import Bools, Ints, hazard_of
from allocation.methods.sharing import Allocation
from allocation.methods.tree import Tree
from reliability_core.i18n import Message, translatable
from reliability_core.methods.arrays import Floats
from reliability_core.methods.distributions import Life

# A hazard that exceeds its allocation by less than this, relatively, is no shortfall.
_MARGIN = 1e-9
# What an achieved reliability is based on, as a result stores it.
BY_PIN, BY_CHILDREN, BY_ESTIMATE = translatable("pin"), translatable("its children"), translatable("design estimate")
BY_FIELD = "field: {study}"


class Achievement:
    def __init__(
        self, allocation: Allocation, time: Floats, scatters: Mapping[Scatter, Ints], field: Mapping[int, FieldLife]
    ) -> None:
        self.tree = tree = allocation.tree
        self.warnings: list[str] = []
        self.evidence = np.full(len(tree), "", dtype=object)
        own = self._own_hazards(time, scatters, field)
        # A pin is a known reliability, and stands until there are data on the item or on something inside it.
        by_pin = ~np.isnan(allocation.own_pins) & ~_at_or_above(tree, ~np.isnan(own))
        own[by_pin], self.evidence[by_pin] = allocation.own_pins[by_pin], BY_PIN
        known = ~np.isnan(own)
        self.hazard = roll_up(tree, own)
        self.evidence[~known & ~np.isnan(self.hazard)] = BY_CHILDREN
        uncovered = tree.is_part & ~_at_or_below(tree, known)
        self.parts_covered = int((tree.is_part & ~uncovered).sum())
        # The machine's hazard if every part without data just meets its allocation.
        self.projected = roll_up(tree, np.where(uncovered, allocation.hazard, own))[0] if known.any() else np.nan
        self.short: Bools = self.hazard > allocation.hazard * (1 + _MARGIN)
        self.loss = np.full(len(tree), np.nan)
        places = np.flatnonzero(self.short & known)
        self.loss[places] = machine_loss(tree, allocation.recomposed, places, own[places])
        self.ranking: Ints = places[np.argsort(-self.loss[places], kind="stable")]
        self._note_contradictions(known & ~by_pin, own)

    def _own_hazards(self, time: Floats, scatters: Mapping[Scatter, Ints], field: Mapping[int, FieldLife]) -> Floats:
        tree = self.tree
        own, mean = hazard_of(tree.numbers("estimate")), tree.numbers("estimated_life")
        timed = ~np.isnan(mean)
        timed[list(field)] = True
        refuse_each(
            np.flatnonzero(timed & np.isnan(time)),
            lambda place: Message("life_needs_required_time", item=tree.label(place)),
        )
        for scatter, places in scatters.items():
            chosen = places[~np.isnan(mean[places])]
            own[chosen] = -scatter.life.logsf(time[chosen] / mean[chosen] * scatter.life.mean())
            if scatter.origin == ASSUMED and chosen.size:
                self.warnings.append(Message("estimate_uses_assumed_distribution", items=tree.labels(chosen)))
        self.evidence[~np.isnan(own)] = BY_ESTIMATE
        by_life: dict[Life, list[int]] = {}
        for place, found in field.items():
            by_life.setdefault(found.life, []).append(place)
            self.evidence[place] = Message("evidence_from_field", study=found.source)
        for life, fitted in by_life.items():
            own[fitted] = -life.logsf(time[fitted])
        return np.maximum(own, 0.0)

    def _note_contradictions(self, stated: Bools, own: Floats) -> None:
        tree = self.tree
        if not (families := tree.families.where(stated[tree.families.parents])):
            return
        at_best = roll_up(tree, np.where(np.isnan(own) & tree.is_part, 0.0, own))
        inside = compose(tree, families, at_best[families.children])
        if (doubtful := families.parents[inside > own[families.parents] * (1 + _MARGIN)]).size:
            self.warnings.append(Message("assembly_better_than_children", items=tree.labels(doubtful)))


def _at_or_above(tree: Tree, marked: Bools) -> Bools:
    reached = marked.copy()
    for families in reversed(tree.generations):
        reached[families.parents] |= families.count(reached[families.children]) > 0
    return reached


def _at_or_below(tree: Tree, marked: Bools) -> Bools:
    reached = marked.copy()
    for families in tree.generations:
        reached[families.children] |= reached[families.parents][families.group]
    return reached
