"""The rules by which an assembly shares its target. To add one, subclass `AllocationRule` and list it in `RULES`."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from allocation.methods.composition import roll_up
from allocation.methods.families import Families
from allocation.methods.faults import refuse_each
from allocation.methods.inputs import RATINGS, own_cost
from allocation.methods.least_cost import least_cost_hazards
from allocation.methods.probability import ROUNDING, Bools, Ints, hazard_of, hazard_text
from allocation.methods.tree import Tree
from reliability_core.errors import InputError
from reliability_core.i18n import Message, translatable
from reliability_core.methods.arrays import Floats, floats


class AllocationRule:
    name: ClassVar[str]
    label: ClassVar[str]
    # Ends the sentence "The item has no …".
    needs: ClassVar[str] = ""
    # Whether the reciprocals of its series weights can serve as parallel weights.
    suits_redundancy: ClassVar[bool] = True
    # Whether it shares in proportion to `basis`, and whether the children's product then meets the target.
    weighs: ClassVar[bool] = True
    recomposes: ClassVar[bool] = True

    def __init__(self, tree: Tree) -> None:
        self.tree = tree

    def own_figure(self) -> Floats:
        """Each item's own figure, or NaN."""
        raise NotImplementedError

    def adds_up(self) -> Bools:
        """The assemblies that, lacking a figure, may take the sum of their children's."""
        return ~self.tree.is_part & np.equal(self.tree.needed, self.tree.units)

    def basis(self) -> Floats:
        """What the series weights are in proportion to."""
        return self.figure

    def divide(self, free: Families, budget: Floats, weight: Floats) -> Floats:
        """The hazards of the unpinned children of series assemblies, each of which has `budget` to spend."""
        return budget[free.group] * weight

    @cached_property
    def _own(self) -> Floats:
        return self.own_figure()

    @cached_property
    def _summed(self) -> Bools:
        return np.isnan(self._own) & self.adds_up()

    @cached_property
    def figure(self) -> Floats:
        figure = self._own.copy()
        for families in reversed(self.tree.generations):
            summed = self._summed[families.parents]
            figure[families.parents[summed]] = families.total(figure[families.children])[summed]
        return figure

    def lacking(self, weighed: Bools) -> Ints:
        """The items that lack their figure, if the `weighed` items are to get a weight."""
        asked = weighed.copy()
        for families in self.tree.generations:
            asked[families.children] |= (asked & self._summed)[families.parents][families.group]
        return np.flatnonzero(asked & ~self._summed & ~(self._own > 0))

    def fault(self, place: int) -> str:
        item, given = self.tree.label(place), self._own[place]
        if np.isnan(given):
            return Message("rule_input_missing", item=item, input=self.needs, rule=self.name)
        return Message("rule_input_not_positive", item=item, input=self.needs, given=given)


class Cost(AllocationRule):
    name, label, needs = "cost", translatable("Restoration cost"), translatable("restoration cost")

    def own_figure(self) -> Floats:
        return floats([own_cost(entry.inputs) for entry in self.tree.entries])

    def adds_up(self) -> Bools:
        return ~self.tree.is_part

    def basis(self) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self.figure


class Equal(AllocationRule):
    name, label = "equal", translatable("Equal shares")

    def own_figure(self) -> Floats:
        return np.ones(len(self.tree))


class Arinc(AllocationRule):
    name, label, needs = "arinc", translatable("ARINC: present failure rates"), translatable("failure rate")

    def own_figure(self) -> Floats:
        return self.tree.numbers("failure_rate")


class Feasibility(AllocationRule):
    name, label = "feasibility", translatable("Feasibility of objectives: four ratings")
    needs = translatable("ratings of intricacy, maturity, run time and environment")

    def own_figure(self) -> Floats:
        return floats(np.prod([self.tree.numbers(name) for name in RATINGS], axis=0))


class Agree(AllocationRule):
    name, label, needs = "agree", translatable("AGREE: modules and importance"), translatable("number of modules")
    suits_redundancy = recomposes = False

    def own_figure(self) -> Floats:
        return self.tree.numbers("modules")

    @cached_property
    def _importance(self) -> Floats:
        return self.tree.numbers("importance", 1.0)

    def divide(self, free: Families, budget: Floats, weight: Floats) -> Floats:
        return super().divide(free, budget, weight) / self._importance[free.children]


class LeastCost(AllocationRule):
    name, label = "least-cost", translatable("Least cost of improvement (Mettas)")
    needs = translatable("improvability or no present reliability")
    suits_redundancy = weighs = False

    def own_figure(self) -> Floats:
        return np.where(np.isnan(self._limits[0] + self._improvability), np.nan, 1.0)

    def adds_up(self) -> Bools:
        return np.zeros(len(self.tree), dtype=np.bool_)

    @cached_property
    def _improvability(self) -> Floats:
        return self.tree.numbers("improvability")

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        """The present and the best hazards. An assembly that states none has those of its children."""
        tree = self.tree
        pins = hazard_of(tree.numbers("pinned"))
        present, best = (
            np.where(np.isnan(pins), hazard_of(tree.numbers(name)), pins)
            for name in ("present_reliability", "best_reliability")
        )
        return roll_up(tree, present), roll_up(tree, np.where(np.isnan(best) & tree.is_part, 0.0, best))

    def divide(self, free: Families, budget: Floats, weight: Floats) -> Floats:
        # An assembly that is the only free child needs no inputs: it takes the whole budget.
        hazards = super().divide(free, budget, weight)
        described = free.count(np.isnan(self.figure[free.children])) == 0
        if families := free.where(described):
            present, best = (limit[families.children] for limit in self._limits)
            self._check(families, budget[described], present, best)
            improvability = self._improvability[families.children]
            hazards[described[free.group]] = least_cost_hazards(
                families, budget[described], present, best, improvability
            )
        return hazards

    def _check(self, families: Families, budget: Floats, present: Floats, best: Floats) -> None:
        tree, reach = self.tree, families.total(best)
        refuse_each(
            families.children[best >= present],
            lambda place: Message("item_cannot_improve", item=tree.label(place)),
        )

        def out_of_reach(group: int) -> str:
            parent = families.parents[group]
            fault = "assembly_target_out_of_reach" if parent else "machine_target_out_of_reach"
            items = tree.labels(families.children[families.group == group])
            reached, needed = hazard_text(reach[group]), hazard_text(budget[group])
            return Message(fault, items=items, reach=reached, assembly=tree.label(parent), needed=needed)

        refuse_each(np.flatnonzero(reach >= budget * (1 - ROUNDING)).tolist(), out_of_reach)


RULES: dict[str, type[AllocationRule]] = {
    rule.name: rule for rule in (Cost, Equal, Arinc, Feasibility, Agree, LeastCost)
}


def rule_label(name: str) -> str:
    """In English. A stored result may name a rule that has since been removed."""
    return RULES[name].label if name in RULES else name


def rule_named(name: str) -> type[AllocationRule]:
    try:
        return RULES[name]
    except KeyError:
        raise InputError(Message("unknown_rule", name=name, rules=", ".join(RULES))) from None
