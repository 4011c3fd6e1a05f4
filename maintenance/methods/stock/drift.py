"""The rate ahead of a part that is known only by its issues, where that rate may move with time."""

from collections.abc import Callable, Sequence

from maintenance.methods.forecast.estimation import past_demand
from maintenance.methods.forecast.forecasters import OCCASIONS, TOTALS, Record
from maintenance.methods.forecast.track_record import TrackRecord
from maintenance.methods.history.issues import ISSUE, STORE
from maintenance.methods.history.log import FleetLog, Kind, LogEntry, MachineLog
from maintenance.methods.history.observation import Fleet, observe
from maintenance.methods.life_data.criteria import By, Criterion
from maintenance.methods.life_data.grouping import group
from maintenance.methods.spares.peers import gather_peers
from maintenance.methods.stock.demand import DemandRate
from maintenance.methods.stock.issues import Issue, IssueHistory
from reliability_core.methods.arrays import Floats


def drifting_rates(
    parts: Sequence[tuple[Sequence[Issue], float]], history: IssueHistory, progress: Callable[[float], None]
) -> list[DemandRate | None]:
    """For each part's issues and the days to look ahead. None where the history is too short to follow."""
    if not parts:
        return []
    fleet = _as_a_log([issues for issues, _ in parts], history)
    # The parts learn from each other once, at the usual horizon.
    peers = gather_peers(fleet, {STORE: sorted(days for _, days in parts)[len(parts) // 2]})
    rates: list[DemandRate | None] = []
    for number, (_, days) in enumerate(parts):
        progress(number / len(parts))
        past = past_demand(group(fleet, [str(number)], Criterion(By.SPARE)), [days], peers, ages=False)
        rates.append(_rate(TrackRecord.of(past, str(number), peers), days) if past else None)
    return rates


def _as_a_log(parts: Sequence[Sequence[Issue]], history: IssueHistory) -> Fleet:
    """The forecast follows a store's issues as the log of one stand-in machine."""
    entries = [LogEntry(Kind.READING, history.first_day), LogEntry(Kind.READING, history.last_day + 1)]
    entries += [
        LogEntry(Kind.FAILURE, issue.day, part=str(number), quantity=issue.quantity, renews=False, repair=ISSUE.name)
        for number, issues in enumerate(parts)
        for issue in issues
    ]
    return observe(FleetLog([MachineLog(STORE, entries)], {"": {str(n): {"": 1} for n in range(len(parts))}}))


def _rate(track: TrackRecord, days: float) -> DemandRate:
    """Only the forecast's mean and variance are needed, and they are far quicker than its whole distribution."""
    sized, ahead = DemandRate(0.0, sizes=track.sizes), days * track.records.seasons_ahead(days)
    events, squared = _moments(track.weights.occasions, track.records.occasions, ahead[OCCASIONS.view])
    mean = events * sized.mean_size
    square = (squared - events) * sized.mean_size**2 + mean * sized.lumpiness
    if track.records.totals:
        units, squared = _moments(track.weights.totals, track.records.totals, ahead[TOTALS.view])
        mean, square = mean + track.totals_share * (units - mean), square + track.totals_share * (squared - square)
    return DemandRate.matching(mean, square - mean**2, days, track.sizes)


def _moments(weights: Floats, record: Record, exposures: Floats) -> tuple[float, float]:
    """The mean count and the mean of its square, over all forecasters."""
    means = record.rates * exposures
    squares = record.dispersions * means + (1 + record.uncertainties) * means**2
    return float(weights @ means), float(weights @ squares)
