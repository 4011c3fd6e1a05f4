"""Machines whose meter is known only up to their last failure. They have run on since, by an unknown amount."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from maintenance.methods.life_data.counting import Events
from maintenance.methods.life_data.grouping import Sample
from reliability_core.methods.distributions import Weibull
from reliability_core.methods.fitting import fit
from reliability_core.methods.lives import Lives


def with_unseen_ages(sample: Sample) -> Sample:
    """The parts fitted at those failures are no longer new."""
    if not any(p.machine.ends_on_event for p in sample.positions if p.age == 0):
        return sample
    if not sample.table.once(Events.of).closes.any():
        return sample
    positions = [p._replace(age=None) if p.age == 0 and p.machine.ends_on_event else p for p in sample.positions]
    return replace(sample, positions=positions)


def lives_with_unseen_usage(sample: Sample, events: Events) -> Lives:
    """Each failure that closes observation is followed by a suspension, as old as a part in service usually is.

    Without them the lives would be those that were short enough to end within the log.
    """
    lives = sample.lives(zero_lives=False)
    closing = int(np.count_nonzero(events.shares * events.closes))
    if not closing:
        return lives
    shape = max(fit(lives, "weibull").life.parameters["shape"], 1.0)
    unseen = closing * (1 + Weibull(shape, 1).cv() ** 2) / 2
    mean = sample.exposure / (np.count_nonzero(events.weights(1.0)) - unseen)
    quantiles = special.gammaincinv(1 / shape, (np.arange(closing) + 0.5) / closing) ** (1 / shape)
    ages = quantiles * mean * unseen / quantiles.sum()
    return Lives.between(
        np.r_[lives.lower, ages], np.r_[lives.upper, ages + math.inf], entry=np.r_[lives.entry, np.zeros(closing)]
    )
