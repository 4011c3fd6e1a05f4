"""Share a machine's target down its tree, one level at a time."""

import numpy as np

from allocation.methods.composition import compose, roll_up
from allocation.methods.families import Families
from allocation.methods.faults import listed_as, refuse_each
from allocation.methods.inputs import check_target
from allocation.methods.probability import (
    ROUNDING,
    SMALLEST_HAZARD,
    Bools,
    Ints,
    complement,
    hazard_of,
    hazard_text,
)
from allocation.methods.rules import RULES, AllocationRule, Cost, rule_named
from allocation.methods.tree import Tree
from allocation.methods.voting import share_votes
from reliability_core.errors import InputError
from reliability_core.i18n import Message, joined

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

    def _choose_rules(self, default: type[AllocationRule]) -> np.ndarray[tuple[int], np.dtype[np.str_]]:
        tree = self.tree
        names = np.full(len(tree), default.name, dtype=f"U{max(map(len, RULES))}")
        redundant = tree.needed < tree.units
        own = {place: rule_named(name) for place, name in tree.words("rule") if not tree.is_part[place]}
        refuse_each(
            [place for place, rule in own.items() if redundant[place] and not rule.suits_redundancy],
            lambda place: Message("rule_needs_series", item=tree.label(place), rule=own[place].name),
        )
        names[list(own)] = [rule.name for rule in own.values()]
        if others := [place for place, rule in own.items() if rule is not default]:
            items = listed_as(lambda place: joined([tree.label(place), own[place].name], " → "), others)
            self.warnings.append(Message("assemblies_with_own_rule", items=items))
        if idle := [place for place, _ in tree.words("rule") if tree.is_part[place]]:
            self.warnings.append(Message("rule_on_a_part", items=tree.labels(idle)))
        if not default.suits_redundancy and (unsuited := np.flatnonzero(redundant & (names == default.name))).size:
            names[unsuited] = Cost.name
            self.warnings.append(
                Message("rule_replaced_for_redundancy", rule=default.name, items=tree.labels(unsuited))
            )
        return names

    def _weigh(self) -> None:
        tree = self.tree
        free = tree.families.keeping(~self.pinned[tree.families.children])
        if not free:
            return
        alone = np.bincount(free.group)[free.group] == 1
        basis = np.full(len(free.children), np.nan)
        lacking: list[tuple[AllocationRule, int]] = []
        for name, assemblies in self._used.items():
            rule, rows = self.rules[name], assemblies[free.parents][free.group]
            basis[rows] = rule.basis()[free.children[rows]]
            # An assembly with no free sibling gets everything, whatever its figure.
            excused = alone & ~tree.is_part[free.children] & np.isnan(basis)
            weighed = np.zeros(len(tree), dtype=np.bool_)
            weighed[free.children[rows & ~excused]] = True
            lacking += [(rule, place) for place in rule.lacking(weighed).tolist()]
        refuse_each(lacking, lambda found: found[0].fault(found[1]))
        with np.errstate(all="ignore"):
            self.basis[free.children] = basis = np.where(free.series[free.group], basis, 1 / basis)
            weight = np.where(alone, 1 / free.quantity, basis / free.total(basis)[free.group])
        refuse_each(
            free.children[~(weight > SMALLEST_HAZARD)],
            lambda place: Message("siblings_too_far_apart", item=tree.label(place)),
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
        missed = np.flatnonzero(~met & (best > 0) & (best >= target * (1 - ROUNDING)))
        refuse_each(missed, lambda group: self._missed_by_pins(families.parents[group], best[group]))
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

    def _missed_by_pins(self, place: int, best: float) -> str:
        tree, pins = self.tree, []
        waiting = tree.children_of(place).tolist()[::-1]
        while waiting:
            if not np.isnan(self.own_pins[child := waiting.pop()]):
                pins.append(child)
            elif self.pinned[child]:
                waiting += tree.children_of(child).tolist()[::-1]
        wording = "pins_miss_assembly_target" if place else "pins_miss_machine_target"
        named = listed_as(
            lambda pin: joined([tree.label(pin), f"{tree.entries[pin].inputs['pinned']:.15g}"], " = "), pins
        )
        fault = Message(
            wording,
            assembly=tree.label(place),
            target=hazard_text(self.hazard[place]),
            pins=named,
            best=hazard_text(best),
        )
        advice = Message("pin_the_assembly")
        return joined([fault, advice]) if place and not self.pinned[place] else fault

    def _control(self) -> None:
        families = self.tree.families
        self.control[families.parents] = compose(self.tree, families, self.hazard[families.children])
        missed = ~self.tree.is_part & ~(self.control <= self.hazard * (1 + _CONTROL_TOLERANCE))
        for name, assemblies in self._used.items():
            if not self.rules[name].recomposes:
                missed &= ~assemblies
        if missed[0]:
            raise InputError(Message("machine_beyond_precision"))
        refuse_each(
            np.flatnonzero(missed),
            lambda place: Message("assembly_beyond_precision", item=self.tree.label(place)),
        )

    def _note_what_is_not_exact(self) -> None:
        tree = self.tree
        if (unneeded := np.flatnonzero(np.isinf(self.hazard) & np.isfinite(self.hazard[tree.parent]))).size:
            self.warnings.append(Message("pins_meet_target", items=tree.labels(unneeded)))
        if (certain := np.flatnonzero(np.equal(self.hazard, 0) & (self.hazard[tree.parent] > 0))).size:
            self.warnings.append(
                Message("failure_probability_underflows", items=tree.labels(certain), least=SMALLEST_HAZARD)
            )
        if (beaten := np.flatnonzero(self.control + 1e-250 < self.hazard * (1 - _CONTROL_TOLERANCE))).size:
            self.warnings.append(self._surplus(beaten))
        if (self.control > self.hazard * (1 + _CONTROL_TOLERANCE)).any():
            self.warnings.append(Message("agree_does_not_recompose", product=hazard_text(self.recomposed[0])))

    def _surplus(self, beaten: Ints) -> str:
        items = self.tree.labels(beaten[beaten > 0])
        if beaten[0]:
            done = Message("surplus_in_assemblies", items=items)
        elif items:
            done = Message("surplus_in_machine_and_assemblies", items=items)
        else:
            done = Message("surplus_in_machine")
        return joined([done, Message("surplus_not_passed_on")])
