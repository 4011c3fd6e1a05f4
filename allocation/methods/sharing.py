"""Share a machine's target down its tree, one level at a time."""

from collections.abc import Iterator

import numpy as np

from allocation.methods.composition import compose, roll_up
from allocation.methods.families import Families
from allocation.methods.inputs import check_target
from allocation.methods.probability import (
    ROUNDING,
    SMALLEST_HAZARD,
    Bools,
    complement,
    hazard_of,
    hazard_text,
)
from allocation.methods.rules import RULES, Cost, Rule, rule_named
from allocation.methods.tree import Tree, refuse
from allocation.methods.voting import share_votes
from reliability_core.language import tr
from reliability_core.methods.arrays import Floats
from reliability_core.wording import listed

# A level whose children miss its target by more than this, relatively, is refused.
_CONTROL_TOLERANCE = 1e-9


class Allocation:
    """Every array has a value for each place in the tree; an item's is for one unit of its quantity."""

    def __init__(self, tree: Tree, target: float, rule: str = Cost.name) -> None:
        check_target(target)
        self.tree = tree
        self.warnings: list[str] = []
        self.rules = {name: kind(tree) for name, kind in RULES.items()}
        self.rule_names = self._choose_rules(rule_named(rule))
        self._used = {name: self.rule_names == name for name in np.unique(self.rule_names[~tree.is_part]).tolist()}
        self.own_pins = hazard_of(tree.numbers("pinned"))
        # An assembly whose children are all pinned is as good as pinned itself.
        self.hazard = roll_up(tree, self.own_pins)
        self.pinned: Bools = ~np.isnan(self.hazard)
        self.hazard[0], self.pinned[0] = hazard_of(target)[0], False
        self.basis, self.weight = np.full(len(tree), np.nan), np.full(len(tree), np.nan)
        self._weigh()
        for generation in tree.generations:
            self._share(generation)
        # Each assembly's hazard from its children's, and then from its parts' alone.
        self.control = np.full(len(tree), np.nan)
        self._control()
        self.recomposed = roll_up(tree, np.where(tree.is_part, self.hazard, np.nan))
        self._note_what_is_not_exact()

    def _choose_rules(self, default: type[Rule]) -> np.ndarray[tuple[int], np.dtype[np.str_]]:
        tree = self.tree
        names = np.full(len(tree), default.name, dtype=f"U{max(map(len, RULES))}")
        redundant = tree.needed < tree.units
        own = {place: rule_named(name) for place, name in tree.words("rule") if not tree.is_part[place]}
        refuse(
            tr(
                "{place} is redundant, and the rule '{name}' is for children in series only.",
                place=tree.label(place),
                name=rule.name,
            )
            for place, rule in own.items()
            if redundant[place] and not rule.suits_redundancy
        )
        names[list(own)] = [rule.name for rule in own.values()]
        if others := [
            tr("{place} by '{name}'", place=tree.label(place), name=rule.name)
            for place, rule in own.items()
            if rule is not default
        ]:
            self.warnings.append(
                tr("These assemblies share by a rule of their own: {others:listed}.", others=listed(others))
            )
        if idle := [tree.label(place) for place, _ in tree.words("rule") if tree.is_part[place]]:
            self.warnings.append(
                tr("A rule is for an assembly's children, so it does nothing on {idle:listed}.", idle=listed(idle))
            )
        if not default.suits_redundancy and (unsuited := np.flatnonzero(redundant & (names == default.name))).size:
            names[unsuited] = Cost.name
            self.warnings.append(
                tr(
                    "The rule '{name}' is for children in series, so these redundant assemblies share by "
                    "restoration cost: {unsuited}.",
                    name=default.name,
                    unsuited=tree.labels(unsuited),
                )
            )
        return names

    def _weigh(self) -> None:
        tree = self.tree
        free = tree.families.keeping(~self.pinned[tree.families.children])
        if not free:
            return
        alone = np.bincount(free.group)[free.group] == 1
        basis = np.full(len(free.children), np.nan)
        faults: list[str] = []
        for name, assemblies in self._used.items():
            rule, rows = self.rules[name], assemblies[free.parents][free.group]
            basis[rows] = rule.basis()[free.children[rows]]
            # An assembly with no free sibling gets everything, whatever its figure.
            excused = alone & ~tree.is_part[free.children] & np.isnan(basis)
            weighed = np.zeros(len(tree), dtype=np.bool_)
            weighed[free.children[rows & ~excused]] = True
            faults += rule.faults(weighed)
        refuse(faults)
        with np.errstate(all="ignore"):
            self.basis[free.children] = basis = np.where(free.series[free.group], basis, 1 / basis)
            weight = np.where(alone, 1 / free.quantity, basis / free.total(basis)[free.group])
        refuse(
            tr("The figures of {place} and its siblings are too far apart to compute.", place=tree.label(place))
            for place in free.children[~(weight > SMALLEST_HAZARD)]
        )
        self.weight[free.children] = weight

    def _share(self, families: Families) -> None:
        tree, hazard = self.tree, self.hazard
        target, pins, pinned = hazard[families.parents], hazard[families.children], self.pinned[families.children]
        # What the assembly would have if its free children never failed, and if they always did.
        best, worst = np.zeros(len(families)), np.full(len(families), np.inf)
        if (holds_pins := families.count(pinned) > 0).any():
            rows, holders = holds_pins[families.group], families.where(holds_pins)
            best[holds_pins] = compose(tree, holders, np.where(pinned, pins, 0.0)[rows])
            worst[holds_pins] = compose(tree, holders, np.where(pinned, pins, np.inf)[rows])
        met = worst <= target * (1 + ROUNDING)
        refuse(self._missed_by_pins(families, ~met & (best > 0) & (best >= target * (1 - ROUNDING)), best))
        # The free children may fail at will where the pins suffice, and not at all where the target is certainty.
        settled = met | np.equal(target, 0)
        rows = settled[families.group] & ~pinned
        hazard[families.children[rows]] = np.where(met, np.inf, 0.0)[families.group[rows]]

        for name, assemblies in self._used.items():
            if (chosen := ~settled & families.series & assemblies[families.parents]).any():
                free = families.keeping(chosen[families.group] & ~pinned)
                budget = target[chosen] - best[chosen]
                hazard[free.children] = self.rules[name].divide(free, budget, self.weight[free.children])
                if not self.rules[name].weighs:
                    self.basis[free.children] = np.nan
                    self.weight[free.children] = hazard[free.children] / free.total(hazard[free.children])[free.group]
        if (chosen := ~settled & families.parallel).any():
            free = families.keeping(chosen[families.group] & ~pinned)
            left = complement(target[chosen]) - complement(worst[chosen])
            hazard[free.children] = complement(left[free.group] * self.weight[free.children])
        if (chosen := ~settled & families.voting).any():
            voting = families.where(chosen)
            places = voting.children
            hazard[places] = share_votes(
                tree, voting, target[chosen], hazard[places], self.weight[places], best[chosen], worst[chosen]
            )
        hazard[families.children[hazard[families.children] < SMALLEST_HAZARD]] = 0

    def _missed_by_pins(self, families: Families, missed: Bools, best: Floats) -> Iterator[str]:
        tree = self.tree
        for group in np.flatnonzero(missed):
            place, pins = families.parents[group], []
            waiting = families.children[families.group == group].tolist()[::-1]
            while waiting:
                if not np.isnan(self.own_pins[child := waiting.pop()]):
                    pins.append(
                        tr(
                            "{child} at {pinned:.15g}",
                            child=tree.label(child),
                            pinned=tree.entries[child].inputs["pinned"],
                        )
                    )
                elif self.pinned[child]:
                    waiting += tree.children_of(child).tolist()[::-1]
            advice = (
                tr(" Pin that assembly too, or give it a larger share.") if place and not self.pinned[place] else ""
            )
            yield (
                tr(
                    "The pins make the target unreachable: {place} must reach {hazard}, but with {pins:listed} it "
                    "reaches {best} even if nothing else fails.{advice}",
                    place=tree.label(place),
                    hazard=hazard_text(self.hazard[place]),
                    pins=listed(pins),
                    best=hazard_text(best[group]),
                    advice=advice,
                )
            )

    def _control(self) -> None:
        families = self.tree.families
        self.control[families.parents] = compose(self.tree, families, self.hazard[families.children])
        missed = ~self.tree.is_part & ~(self.control <= self.hazard * (1 + _CONTROL_TOLERANCE))
        for name, assemblies in self._used.items():
            if not self.rules[name].recomposes:
                missed &= ~assemblies
        refuse(
            tr(
                "The children of {place} cannot be computed precisely enough to meet its target.",
                place=self.tree.label(place),
            )
            for place in np.flatnonzero(missed)
        )

    def _note_what_is_not_exact(self) -> None:
        tree = self.tree
        if (unneeded := np.flatnonzero(np.isinf(self.hazard) & np.isfinite(self.hazard[tree.parent]))).size:
            self.warnings.append(
                tr(
                    "Pinned items alone meet their assembly's target, so nothing is asked of {unneeded}.",
                    unneeded=tree.labels(unneeded),
                )
            )
        if (certain := np.flatnonzero(np.equal(self.hazard, 0) & (self.hazard[tree.parent] > 0))).size:
            self.warnings.append(
                tr(
                    "The failure probability allowed to {certain} is below {smallest_hazard:g}, and is shown as "
                    "0. No design can meet that: pin the item, or change its assembly's rule.",
                    certain=tree.labels(certain),
                    smallest_hazard=SMALLEST_HAZARD,
                )
            )
        if (beaten := np.flatnonzero(self.control + 1e-250 < self.hazard * (1 - _CONTROL_TOLERANCE))).size:
            self.warnings.append(
                tr(
                    "The pinned or present reliabilities already do better than is asked of {beaten}. The surplus "
                    "is not passed to other assemblies.",
                    beaten=tree.labels(beaten),
                )
            )
        if (self.control > self.hazard * (1 + _CONTROL_TOLERANCE)).any():
            self.warnings.append(
                tr(
                    "AGREE allows more failures to items that do not always stop the machine, so the product of "
                    "the parts' reliabilities, {recomposed}, falls below the target by design.",
                    recomposed=hazard_text(self.recomposed[0]),
                )
            )
