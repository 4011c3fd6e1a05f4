"""A part's past demand and its forecast in one chart."""

import datetime
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

from maintenance.methods.forecast.demand import Demand
from maintenance.methods.forecast.drivers import driver_sentence
from maintenance.models import PlanLine
from reliability_core.i18n import format_number, localized, tr
from reliability_core.reports import Axis, Block, Chart, Series

_HALF_BAR = 0.45


def forecast_chart(line: PlanLine) -> list[Block]:
    """Nothing for a plan that was stored without its history."""
    known = [facts for facts in line.evidence if facts.get("history")]
    if line.stock is None or not known:
        return []
    facts = max(known, key=lambda own: own["events"])
    newest_first = zip_longest(*(own["history"]["spares"][::-1] for own in known), fillvalue=0)
    spares = [float(sum(own)) for own in newest_first][::-1]
    demand, ahead = Demand.from_table(line.demand), [len(spares) - _HALF_BAR, len(spares) + _HALF_BAR]
    series = [
        Series(tr("Spares used"), list(range(len(spares))), spares, "bars", colour=0),
        Series(tr("Likely range (90%)"), ahead, [demand.stock(0.05)] * 2, "band", [demand.stock(0.95)] * 2, colour=1),
        Series(tr("Mean forecast"), ahead, [line.mean_demand] * 2, colour=1),
        Series(tr("Stock level"), [-_HALF_BAR, ahead[1]], [line.stock] * 2, "dashed", colour=2),
    ]
    return [
        Chart(
            tr("Past demand and the forecast"),
            _time_axis(facts, len(spares)),
            Axis(tr("Spares in one horizon"), whole=True, limits=(0, None)),
            series,
            note=localized(driver_sentence(**facts["driver"])) if facts["driver"] else "",
            height=3,
        )
    ]


def _time_axis(facts: Mapping[str, Any], count: int) -> Axis:
    history = facts["history"]
    ends = [history["length"] * number for number in range(1 - count, 2)]
    if history["last_day"] is None or history["last_day"] + ends[-1] > datetime.date.max.toordinal():
        title = tr("End of the period, from now ({unit:words})", unit=facts["unit"])
        return Axis(title, categories=[format_number(end) for end in ends])
    days = [datetime.date.fromordinal(max(round(history["last_day"] + end), 1)) for end in ends]
    return Axis(tr("End of the period"), categories=[day.isoformat() for day in days])
