"""Many machines at once. Every life is a logarithm, since the limit states need only its order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from reliability_core.methods.arrays import Floats
from simulation.methods.conditions import Spectrum
from simulation.methods.curves import Curve
from simulation.methods.draws import draw_logs, logs_at_scores
from simulation.methods.limit_states import Record, first_child_records, needs, record_lives
from simulation.methods.machine import Place, SimulatedMachine


@dataclass(frozen=True)
class Drawn:
    """The lives of `count` machines. A place's array holds all trials of its first copy, then of its second…"""

    count: int
    lives: list[Floats]
    first_failure: Floats
    independent: Floats


class Sampler:
    """Draws machines into its own buffers, so each `Drawn` is valid only until the next."""

    def __init__(self, machine: SimulatedMachine, spectrum: Spectrum, most_trials: int) -> None:
        self.machine, self.spectrum, self.places = machine, spectrum, machine.places
        self._buffers = {
            index: np.empty((2, place.copies * most_trials))
            for index, place in enumerate(self.places)
            if not place.children
        }
        stated = {index: self.places[index].node.life or self.places[index].node.strength for index in self._buffers}
        self._laws = {index: value.law() for index, value in stated.items() if value}
        self._curves = {index: damaging_curves(machine, self.places[index]) for index in self._buffers}

    def draw(self, generator: np.random.Generator, count: int) -> Drawn:
        shares = self.spectrum.draw(generator, count)
        factors = {name: generator.standard_normal(count) for name, rho in self.machine.batches.items() if rho}
        together, apart = {}, {}
        for index in self._buffers:
            together[index], apart[index] = self._draw_part(index, generator, count, shares, factors)
        lives = scheme_lives(self.places, together)
        same = all(together[index] is apart[index] for index in together)
        first_failure = np.full(count, np.inf)
        for life in together.values():
            np.minimum(first_failure, life if len(life) == count else life.reshape(-1, count).min(0), out=first_failure)
        return Drawn(count, lives, first_failure, lives[0] if same else scheme_lives(self.places, apart)[0])

    def _draw_part(
        self, index: int, generator: np.random.Generator, count: int, shares: Floats, factors: dict[str, Floats]
    ) -> tuple[Floats, Floats]:
        """Its life among the machine's other parts, and its life with conditions and a batch of its own."""
        place, law = self.places[index], self._laws[index]
        out, spare = self._buffers[index][:, : place.copies * count]
        if place.node.batch in factors:
            rho = self.machine.batches[place.node.batch]
            own = generator.standard_normal(out=out)
            mixed = np.multiply(own, math.sqrt(1 - rho), out=spare).reshape(-1, count)
            mixed += math.sqrt(rho) * factors[place.node.batch]
            # The part's own score is already a standard normal that no other part shares.
            together, apart = logs_at_scores(law, mixed.ravel()), logs_at_scores(law, own)
        else:
            together = apart = draw_logs(law, generator, out)
        if place.node.life:
            return together, apart
        if together is apart and self.spectrum.varying:
            together = spare
            together[:] = apart
        # Strengths become lives in place, a copy at a time, which keeps the work in the cache.
        for row in together.reshape(-1, count):
            row[:] = mixed_life(self._curves[index], row, shares)
        if together is not apart:
            for row in apart.reshape(-1, count):
                row[:] = mixed_life(self._curves[index], row, self.spectrum.draw(generator, count))
        return together, apart


def damaging_curves(machine: SimulatedMachine, place: Place) -> dict[int, Curve]:
    """A part's curves for the conditions that occur, by the condition's number."""
    curves = place.node.curves
    return {n: curves[c.name] for n, c in enumerate(machine.conditions) if c.share and c.name in curves}


def mixed_life(curves: dict[int, Curve], log_strength: Floats, shares: Floats) -> Floats:
    """log(1 / Σ αₖ/Lₖ), taken relative to the shortest Lₖ so that nothing overflows."""
    if not curves:
        return np.full_like(log_strength, np.inf)
    lives = {condition: curve.at_log(log_strength) for condition, curve in curves.items()}
    shortest = reduce(np.minimum, lives.values())
    damage = reduce(np.add, (shares[condition] * np.exp(shortest - life) for condition, life in lives.items()))
    return np.asarray(shortest - np.log(damage))


def scheme_lives(places: Sequence[Place], parts: dict[int, Floats]) -> list[Floats]:
    """The life of every place, given those of the parts."""
    lives = dict(parts)
    for index in reversed(range(len(places))):
        if places[index].children:
            rows = _rows_by_type(places, index, lives)
            lives[index] = reduce(np.minimum, record_lives(_records(places[index]), rows)[0])
    return [lives[index] for index in range(len(places))]


def _records(place: Place) -> tuple[Record, ...]:
    return place.node.records or first_child_records(child.type for child in place.node.children)


def _rows_by_type(
    places: Sequence[Place], index: int, lives: dict[int, Floats] | list[Floats]
) -> dict[int, list[Floats]]:
    rows: dict[int, list[Floats]] = {}
    for child in places[index].children:
        node = places[child].node
        rows.setdefault(node.type, []).extend(lives[child].reshape(node.quantity, -1))
    return rows


def endings(places: Sequence[Place], drawn: Drawn) -> Floats:
    """How many of the machines each place ended. The machine's life must be finite."""
    ended = np.zeros(len(places))
    for index in reversed(range(len(places))):
        if children := places[index].children:
            ended[index] = ended[children].sum()
        else:
            ended[index] = np.count_nonzero(drawn.lives[index].reshape(-1, drawn.count) == drawn.lives[0])
    # A machine's life is always that of one of its parts, so any excess means equal lives.
    return ended if ended[0] == drawn.count else _endings_with_ties(places, drawn)


def _endings_with_ties(places: Sequence[Place], drawn: Drawn) -> Floats:
    """From the top down: the children that complete a record at the same instant share its ending equally."""
    ended = np.zeros(len(places))
    weights = {0: np.ones(drawn.count)}
    for index, place in enumerate(places):
        weight, life = weights.pop(index), drawn.lives[index]
        ended[index] = weight.sum()
        if not place.children:
            continue
        rows = _rows_by_type(places, index, drawn.lives)
        met, reached = record_lives(_records(place), rows)
        decides = {kind: np.zeros(len(life), bool) for kind in rows}
        for record, moment in zip(_records(place), met, strict=True):
            for need in needs(record):
                decides[need[0]] |= (moment == life) & (reached[need] == life)
        last = {
            child: (drawn.lives[child].reshape(-1, len(life)) == life) & decides[places[child].node.type]
            for child in place.children
        }
        each = weight / sum(flags.sum(axis=0) for flags in last.values())
        weights |= {child: (flags * each).ravel() for child, flags in last.items()}
    return ended
