"""A run as numbered blocks. Nothing here depends on who computes a block, or when."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats
from simulation.methods.conditions import Spectrum, calibrate
from simulation.methods.figures import MARGIN, Histogram, trials_needed
from simulation.methods.machine import SimulatedMachine
from simulation.methods.tally import Bins, Tally
from simulation.methods.trials import Drawn, Sampler, endings

DEFAULT_TRIALS = 1_000_000
MIN_TRIALS = 100
MAX_TRIALS = 10**9
MAX_DRAWS = 10**11
LARGEST_SEED = 2**63 - 1

# A chunk is the trials drawn at once: its rows fit a core's cache, and one life for every part takes at most 16 MB.
_CHUNK_TRIALS, _CHUNK_CELLS = 2**14, 2**21
_CHUNKS_A_BLOCK = 48
_PILOT_TRIALS = 2048
# An error estimated from fewer trials is too rough to stop on.
_MIN_TO_STOP = 10_000
_LARGEST_LOG_LIFE = math.log(1e100)


@dataclass(frozen=True)
class Settings:
    """With a `precision`, the run stops once it is reached, and `trials` is only the most that it may take."""

    trials: int
    seed: int = 1
    gamma: float = 80.0
    precision: float | None = None

    @classmethod
    def checked(
        cls, machine: SimulatedMachine, trials: int | None, seed: int, gamma: float, precision: float | None
    ) -> Self:
        most = min(MAX_TRIALS, MAX_DRAWS // machine.part_count)
        if trials is None:
            trials = DEFAULT_TRIALS if precision is None else most
        if not MIN_TRIALS <= trials <= most:
            message = "trials_out_of_range_for_size" if most < MAX_TRIALS else "trials_out_of_range"
            raise InputError(Message(message, fewest=MIN_TRIALS, most=most, parts=machine.part_count, trials=trials))
        if not 0 <= seed <= LARGEST_SEED:
            raise InputError(Message("seed_out_of_range", most=LARGEST_SEED, seed=seed))
        if not 1 <= gamma <= 99.99:
            raise InputError(Message("simulated_gamma_out_of_range", gamma=gamma))
        if trials < trials_needed(gamma):
            raise InputError(
                Message("too_few_trials_for_gamma", gamma=gamma, fewest=trials_needed(gamma), trials=trials)
            )
        if precision is not None and not 1e-5 <= precision <= 0.1:
            raise InputError(Message("precision_out_of_range", precision=precision))
        return cls(trials, seed, gamma, precision)


@dataclass(frozen=True)
class RunPlan:
    """All that a block needs. The series are the places, then first failure, then the independent machine."""

    machine: SimulatedMachine
    settings: Settings
    spectrum: Spectrum
    # None where a life is infinite, and for the independent machine where it is the machine itself.
    bins: list[Bins | None]

    def empty_tally(self) -> Tally:
        return Tally.empty(len(self.bins), _bin_count(self.machine), len(self.machine.places))

    def trials_before(self, index: int) -> int:
        """Blocks grow, so that short runs are shared and stop early while long runs have few blocks."""
        growing = min(index, 12)
        chunks = sum(2 ** (block // 2) for block in range(growing)) + (index - growing) * _CHUNKS_A_BLOCK
        return min(chunks * _chunk_trials(self.machine), self.settings.trials)

    def next_blocks(self, done: int, tally: Tally) -> range:
        """The blocks to compute once the first `done` are in `tally`; none when the run is over."""
        goal = self.expected_trials(tally)
        if self.settings.precision is not None:
            goal = min(goal, max(8 * tally.trials, _MIN_TO_STOP))
        # A round's summaries wait in the database, so those of a large model come fewer at a time.
        most = done + min(max(2**24 // tally.counts.size, 32), 256)
        stop = done
        while stop < most and self.trials_before(stop) < goal:
            stop += 1
        return range(done, stop)

    def expected_trials(self, tally: Tally) -> int:
        """How many trials the whole run will take, as far as can be told now."""
        wanted, most = self.settings.precision, self.settings.trials
        if wanted is None:
            return most
        fewest = max(_MIN_TO_STOP, 10 * trials_needed(self.settings.gamma))
        if tally.trials < fewest:
            return min(fewest, most)
        reached = self.precision_of(tally)
        return (
            tally.trials if reached <= wanted else min(math.ceil(1.05 * tally.trials * (reached / wanted) ** 2), most)
        )

    def precision_of(self, tally: Tally) -> float:
        """The wider of the relative 95% margins of the machine's mean and its γ-percent life."""
        if self.bins[0] is None:
            return 0.0
        lives = self.histogram(tally, 0)
        quantile = lives.gamma_life(self.settings.gamma)
        return MARGIN * max(lives.cv / math.sqrt(tally.trials), (quantile.se or 0) / quantile.life)

    def histogram(self, tally: Tally, row: int) -> Histogram:
        bins = self.bins[row]
        assert bins is not None
        if not (np.isfinite(tally.squares[row]) and tally.highest[row] < _LARGEST_LOG_LIFE):
            raise _out_of_range(self.machine, row)
        return Histogram(tally, row, bins)


def make_plan(machine: SimulatedMachine, settings: Settings, pilot_trials: int = _PILOT_TRIALS) -> RunPlan:
    """Prepare a run: calibrate the conditions, and draw a pilot sample that sets the histograms' ranges.

    Args:
        machine: From `read_machine`.
        settings: The number of trials, the seed, and γ as a percentage. `Settings.checked` validates them.
        pilot_trials: The size of the pilot sample.
    """
    spectrum = calibrate(machine.conditions)
    ranges, dependent = [], False
    for drawn in _chunks(machine, spectrum, _generator(settings.seed, 0), pilot_trials):
        ranges.append([(logs.min(), np.median(logs), logs.max()) for logs in _series(drawn)])
        dependent = drawn.independent is not drawn.lives[0]
    bins: list[Bins | None] = []
    for row, (lows, middles, highs) in enumerate(np.transpose(ranges, (1, 2, 0))):
        lowest, middle, highest = float(lows.min()), float(middles[0]), float(highs.max())
        # Whether a life is infinite follows from the model alone, so the pilot cannot miss it.
        if lowest == math.inf:
            bins.append(None)
        elif highest > _LARGEST_LOG_LIFE or lowest < -2 * _LARGEST_LOG_LIFE:
            raise _out_of_range(machine, row)
        else:
            bins.append(Bins.around(lowest, middle, highest, _bin_count(machine)))
    return RunPlan(machine, settings, spectrum, bins if dependent else [*bins[:-1], None])


def run_block(plan: RunPlan, index: int, after_chunk: Callable[[], None] = lambda: None) -> Tally:
    tally = plan.empty_tally()
    trials = plan.trials_before(index + 1) - plan.trials_before(index)
    for drawn in _chunks(plan.machine, plan.spectrum, _generator(plan.settings.seed, index + 1), trials):
        # An overflow leaves an infinite sum, which `RunPlan.histogram` refuses.
        with np.errstate(over="ignore"):
            tally.record(_series(drawn), plan.bins)
        if plan.bins[0] is not None:
            tally.ended += endings(plan.machine.places, drawn)
        after_chunk()
    return tally


def _generator(seed: int, stream: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(stream,))))


def _chunks(
    machine: SimulatedMachine, spectrum: Spectrum, generator: np.random.Generator, trials: int
) -> Iterator[Drawn]:
    size = min(_chunk_trials(machine), trials)
    sampler = Sampler(machine, spectrum, size)
    for start in range(0, trials, size):
        yield sampler.draw(generator, min(size, trials - start))


def _series(drawn: Drawn) -> list[Floats]:
    """Of several copies only the first is followed: they depend on each other, which would falsify the errors."""
    return [*(life[: drawn.count] for life in drawn.lives), drawn.first_failure, drawn.independent]


def _chunk_trials(machine: SimulatedMachine) -> int:
    return min(_CHUNK_TRIALS, _CHUNK_CELLS // (machine.copy_count + len(machine.batches)))


def _bin_count(machine: SimulatedMachine) -> int:
    return 4096 if len(machine.places) <= 64 else 1024


def _out_of_range(machine: SimulatedMachine, row: int) -> InputError:
    place = machine.places[row if row < len(machine.places) else 0]
    return InputError(Message("lives_overflow", path=place.path))
