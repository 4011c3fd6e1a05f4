"""The fleet's overview, and one machine's figures and timeline."""

import datetime
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from maintenance.methods.life_data.fleet_figures import Figures
from maintenance.methods.life_data.growth import FLEET
from maintenance.methods.life_data.trend import STEADY
from maintenance.models import FailureRecord, Machine, Problem
from maintenance.reports.life_data import screens
from maintenance.services.life_data.fleet_overview import BadActor, FleetOverview, FleetTrend, Scope
from reliability_core.i18n import tr, translatable
from reliability_core.links import admin_url
from reliability_core.reports import (
    Answer,
    Axis,
    Block,
    Cell,
    Chart,
    Facts,
    Folded,
    Grid,
    Heading,
    Link,
    Notice,
    Number,
    Paragraph,
    Series,
)
from reliability_core.reports.comparisons import bounds_text

SUBJECTS = {"machine": translatable("Machines"), "part": translatable("Parts"), "mode": translatable("Failure modes")}
MEASURES = {
    "cost": translatable("By cost"),
    "downtime": translatable("By downtime"),
    "rate": translatable("By failure rate"),
}
_BARS, _ROWS, _LANES, _MAX_TIMELINE = 12, 50, 14, 1500


@dataclass(frozen=True)
class FleetBlocks:
    overview: FleetOverview
    scope: Scope
    # Whether to offer a problem for each bad actor.
    opens_problems: bool = False

    @property
    def measures(self) -> list[str]:
        """Those that the log gives."""
        return [name for name in MEASURES if name == "rate" or getattr(self.overview.total, name) is not None]

    def answer(self) -> list[Block]:
        overview = self.overview
        actors = [actor.screen for actor in overview.bad_actors]
        differ = len({screens.growth_words(trend.growth) for trend in overview.trends}) > 1
        trends = dict.fromkeys(_trend_sentence(trend, differ) for trend in overview.trends)
        period = tr("From {first} to {last}.", first=overview.first, last=overview.last) if overview.first else ""
        return [
            Answer(screens.bad_actors_sentence(actors) if overview.trends else tr("There are no failures to rank.")),
            Paragraph(" ".join([*trends, period]).strip()),
            figure_facts(overview),
        ]

    def ranked(self, subject: str, measure: str) -> list[Figures]:
        rows: list[Figures] = getattr(self.overview, f"{subject}s")
        return sorted(rows, key=lambda row: (-(getattr(row, measure) or 0), -row.failures, row.name))

    def records_url(self, named: Mapping[str, int | None], *, failures_only: bool = False) -> str:
        scope = self.scope
        query: dict[str, object] = {
            "machine__machine_model__id__exact": scope.machine_model and scope.machine_model.pk,
            "machine__site__id__exact": scope.site and scope.site.pk,
            "date__gte": scope.first,
            "date__lte": scope.last,
            **({"kind__exact": "failure", "counted_with_repair__exact": "0"} if failures_only else {}),
            **{f"{name}__id__exact" if pk else f"{name}__isnull": pk or "True" for name, pk in named.items()},
        }
        return admin_url(FailureRecord, **{name: value for name, value in query.items() if value})

    def bars(self, subject: str, measure: str) -> list[Block]:
        rows = [row for row in self.ranked(subject, measure) if (getattr(row, measure) or 0) > 0][:_BARS]
        label = {"cost": tr("Cost"), "downtime": tr("Downtime (hours)"), "rate": _rate_heading(self.overview.unit)}[
            measure
        ]
        values = [getattr(row, measure) * (1000 if measure == "rate" else 1) for row in rows]
        links = [self.records_url({subject: row.id}, failures_only=measure == "rate") for row in rows]
        chart = Chart(
            "",
            Axis(label),
            Axis("", categories=[_name(row) for row in rows]),
            [Series(label, values, range(len(rows)), "rows", links=links)],
            note=tr("Each bar leads to its records. A long bar may be only age, use or bad luck."),
            height=0.9 + 0.24 * len(rows),
        )
        return [chart] if rows else []

    def table(self, subject: str, measure: str, most: int | None = _ROWS, title: str = "") -> Grid:
        ranked, unit = self.ranked(subject, measure), self.overview.unit
        rows: list[list[Cell]] = [
            [
                Link(_name(row), self.records_url({subject: row.id})),
                *(row.failures, Number.money(row.cost), Number.rounded(row.downtime)),
                Number.rounded(None if row.rate is None else 1000 * row.rate, 3),
                *(Number.rounded(row.mtbf, 3), Number.rounded(row.mttr, 3), Number.percent(row.availability, 2)),
            ]
            for row in ranked[:most]
        ]
        headings = [tr(SUBJECTS[subject]), tr("Failures"), tr("Cost"), tr("Downtime (hours)"), _rate_heading(unit)]
        headings += [tr("MTBF ({unit:words})", unit=unit), tr("MTTR (hours)"), tr("Availability")]
        more = tr("The first {shown:,} of {total:,}. The XLSX has them all.", shown=len(rows), total=len(ranked))
        return Grid(title, headings, rows, more if len(rows) < len(ranked) else "")

    def bad_actors(self) -> list[Block]:
        rows: list[list[Cell]] = [
            [
                Link(actor.screen.machine, admin_url(Machine, "overview", actor.machine_id)),
                Link(actor.part or tr("All parts"), self.records_url(_about(actor))),
                *screens.screen_cells(actor.screen),
                *([self._open_problem(actor)] if self.opens_problems else []),
            ]
            for actor in self.overview.bad_actors[:_ROWS]
        ]
        headings = [tr("Machine"), tr("Part"), *screens.screen_headings(), *([tr("Next step")] * self.opens_problems)]
        return [Grid(tr("Bad actors"), headings, rows)] if rows else []

    def _open_problem(self, actor: BadActor) -> Link:
        known = Problem.objects.filter(machines=actor.machine_id, part=actor.part_id, closed_on=None).first()
        if known:
            return Link(tr("See its problem"), admin_url(Problem, "overview", known.pk))
        given = {"part": actor.part_id, "prompted_from": self.scope.first, "prompted_to": self.overview.last}
        query = {name: value for name, value in given.items() if value}
        return Link(tr("Open a problem"), admin_url(Problem, "add", machines=actor.machine_id, **query))

    def trends(self) -> list[Block]:
        charts = [_trend_chart(trend, len(self.overview.trends) > 1) for trend in self.overview.trends]
        return [Heading(tr("Is the fleet getting better?")), *charts] if charts else []

    def method(self) -> list[Block]:
        figures = tr(
            "Cost and downtime are those of all records, preventive ones too. Rates, MTBF, MTTR and availability "
            "count actual failures only. Bad actors and the trend count potential failures as well, once for each "
            "machine and usage. MTTR and availability need the downtime of at least half of the failures."
        )
        texts = (figures, screens.screen_method(), screens.growth_method())
        return [Notice(self.overview.warnings), Folded(tr("How this is worked out"), list(map(Paragraph, texts)))]

    def everything(self) -> list[Block]:
        measure = self.measures[0]
        tables = [self.table(subject, measure, None, tr(title)) for subject, title in SUBJECTS.items()]
        return [
            *self.answer(),
            *self.bars("machine", measure),
            *self.bad_actors(),
            *self.trends(),
            *tables,
            *self.method(),
        ]


def _about(actor: BadActor) -> dict[str, int]:
    return {"machine": actor.machine_id} | ({"part": actor.part_id} if actor.part_id else {})


def _name(row: Figures) -> str:
    return row.name or tr("(not stated)")


def _rate_heading(unit: str) -> str:
    return tr("Failures per 1,000 {unit:words}", unit=unit)


def figure_facts(overview: FleetOverview) -> Facts:
    total, unit = overview.total, overview.unit
    facts = [
        (tr("Actual failures"), Number.rounded(total.failures, 9)),
        (tr("Usage ({unit:words})", unit=unit), Number.rounded(total.usage)),
        (tr("MTBF ({unit:words})", unit=unit), Number.rounded(total.mtbf, 3)),
        (tr("MTTR (hours)"), Number.rounded(total.mttr, 3)),
        (tr("Availability"), Number.percent(total.availability, 2)),
        (tr("Downtime (hours)"), Number.rounded(total.downtime)),
        (tr("Cost"), Number.money(total.cost)),
    ]
    return Facts([(name, number) for name, number in facts if number.value is not None])


def _trend_sentence(trend: FleetTrend, one_of_several: bool) -> str:
    words = screens.growth_words(trend.growth)
    return (
        tr("{finding} on the machines that count {unit:words}.", finding=words, unit=trend.unit)
        if one_of_several
        else f"{words}."
    )


def _trend_chart(trend: FleetTrend, one_of_several: bool) -> Chart:
    curve, growth = {name: values.tolist() for name, values in trend.curve.items()}, trend.growth
    by_fleet = growth.clock == FLEET
    series = [Series(tr("In the log"), curve["usage"], curve["seen"], "step", colour=0)]
    note = tr("A line that bends down means fewer failures, and one that bends up means more.")
    if growth.beta:
        series.append(Series(tr("Fitted"), curve["usage"], curve["fitted"], "dashed", colour=1))
        note += " " + tr(
            "β is {beta:number3} ({bounds}).", beta=growth.beta, bounds=bounds_text(growth.likelihood_ratio)
        )
        low, high = growth.likelihood_ratio
        if growth.direction == STEADY and not (low or 0) <= 1 <= (high or math.inf):
            note += " " + tr("The failures are too few, or come too unevenly, to be sure of a change.")
    along = (
        translatable("Usage of the whole fleet ({unit:words})")
        if by_fleet
        else translatable("Machine age ({unit:words})")
    )
    counted = tr("Failures so far") if by_fleet else tr("Failures per machine")
    # A fleet's usage runs to millions, and the usual number of ticks would overlap.
    step = float(f"{curve['usage'][-1] / 4:.1g}")
    return Chart(
        tr("Machines that count {unit:words}", unit=trend.unit) if one_of_several else "",
        Axis(tr(along, unit=trend.unit), ticks=[n * step for n in range(7)]),
        Axis(counted),
        series,
        note=note,
        height=2.8,
    )


class Months:
    """An axis of dates, on which a day lies part of the way through its month."""

    def __init__(self, dates: Sequence[datetime.date]) -> None:
        self._first, last = (12 * date.year + date.month - 1 for date in (min(dates), max(dates)))
        names = [f"{month // 12}-{month % 12 + 1:02}" for month in range(self._first, last + 2)]
        self.axis = Axis(tr("Month"), categories=names, limits=(0, len(names) - 1))

    def place(self, date: datetime.date) -> float:
        return 12 * date.year + date.month - 1 - self._first + (date.day - 1) / 31


def timeline(machine: Machine) -> list[Block]:
    """Its records on a line for each part: by date, or by meter if it has no dates."""
    believed = machine.records.filter(flag="").select_related("item", "part")
    dated = list(believed.exclude(date=None)[:_MAX_TIMELINE])
    records = dated or list(believed.order_by("-meter")[:_MAX_TIMELINE])
    if not records:
        return []
    months = Months([record.date for record in dated if record.date]) if dated else None
    counts = Counter(record.subject for record in records)
    lanes = [name for name, _ in counts.most_common(_LANES)]
    series = [
        Series(
            str(label),
            [months.place(r.date) if months and r.date else r.meter for r in own],
            [lanes.index(r.subject) if r.subject in lanes else _LANES for r in own],
            "points",
            colour=colour,
        )
        for (kind, label), colour in zip(FailureRecord.Kind.choices, (1, 0, 2), strict=True)
        if (own := [record for record in records if record.kind == kind])
    ]
    names = lanes + [tr("Other parts")] * (len(counts) > _LANES)
    along = months.axis if months else Axis(tr("Usage ({unit:words})", unit=machine.machine_model.usage_unit))
    across = Axis("", categories=names, limits=(-0.6, len(names) - 0.4))
    return [Chart(tr("Timeline"), along, across, series, height=1.3 + 0.22 * len(names))]
