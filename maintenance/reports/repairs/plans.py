"""A stored repair plan as report blocks."""

from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import Any

from maintenance.models import RepairPlan
from reliability_core.i18n import (
    format_number,
    format_percent,
    format_range,
    listed,
    local_number,
    localized,
    pluralize,
    tr,
)
from reliability_core.reports import (
    Answer,
    Axis,
    Block,
    Cell,
    Chart,
    Facts,
    Folded,
    Grid,
    Marker,
    Notice,
    Number,
    Paragraph,
    Report,
    Series,
)
from reliability_core.reports.life import describe_life
from reliability_core.reports.stored import result_report

Row = Mapping[str, Any]
_PARETO_PARTS = 12
_CHARTED_LIVES = 8


def _usage_left(usage: float) -> Number:
    return Number(
        usage, tr("{usage:number} overdue", usage=format_number(-usage)) if usage < 0 else format_number(usage)
    )


class RepairBlocks:
    def __init__(self, plan: RepairPlan) -> None:
        self.plan, self.result, self.unit = plan, plan.result, plan.result["unit"]

    def report(self) -> Report:
        work = [self.work_list(number) for number in range(1, len(self.result["repairs"]) + 1)]
        due = [self.due(self.next_due(), tr("What falls due next on each machine"))] if self.result["due"] else []
        blocks = [*self.summary(), *self.repairs(), *due, *work, *self.assigned_lives(), *self.failures()]
        blocks += [self.due(self.result["due"], tr("All that is overdue or due soon"))] if due else []
        return result_report(self.plan, blocks, landscape=True)

    def name(self, part: str) -> str:
        return str(self.result["part_names"].get(part, part or tr("Unassigned")))

    def _process(self, row: Row) -> str:
        return f"{self.name(row['part'])}: {row['process']}"

    def summary(self) -> list[Block]:
        facts: list[tuple[str, Cell]] = [
            (tr("Machine model"), str(self.plan.machine_model)),
            (tr("As of"), self.result["as_of"]),
        ]
        if life := self.result["assigned_life"]:
            facts += [
                (tr("Assigned life ({unit:words})", unit=self.unit), life["alone"]),
                (tr("Limited by"), self._process(life["limited_by"])),
            ]
            if self.plan.parent_cycle:
                breached = listed(map(self._process, life["breached"]), 3)
                facts.append(
                    (
                        tr("On the parent's cycle ({unit:words})", unit=self.unit),
                        life["on_cycle"] or tr("None is early enough"),
                    )
                )
                facts.append(
                    (
                        tr(
                            "The next, at {usage:number} {unit:words}, would breach",
                            usage=format_number(life["following"]),
                            unit=self.unit,
                        ),
                        breached,
                    )
                )
            facts.append((tr("Between repairs ({unit:words})", unit=self.unit), self.result["interval"]))
        meaning = tr(
            "The assigned life is the usage that the allowed share of parts, γ, reaches with every ageing process "
            "within its limit."
        )
        if not life:
            return [Facts(facts), Notice(self.result["warnings"])]
        method = Folded(tr("Settings and method"), [Facts(facts), Paragraph(meaning, quiet=True)])
        return [Answer(self._answer(life)), Notice(self.result["warnings"]), method]

    def _answer(self, life: Row) -> str:
        sentences = [
            tr(
                "The plan has a repair every {interval:number} {unit:words}. The shortest assigned life is "
                "{life:number} ({process}).",
                interval=format_number(self.result["interval"]),
                unit=self.unit,
                process=self._process(life["limited_by"]),
                life=format_number(life["alone"]),
            )
        ]
        if overdue := {due["machine"] for due in self.result["due"] if due["usage_left"] <= 0}:
            sentences.append(tr("Machines with a part past its assigned life: {count:,}.", count=len(overdue)))
        return " ".join(sentences)

    def _shortest_lives(self) -> list[Block]:
        lives = sorted(self.result["assigned_lives"], key=lambda life: life["alone"])[:_CHARTED_LIVES]
        if len(lives) < 2:
            return []
        heading = tr("Assigned life ({unit:words})", unit=self.unit)
        chart = Chart(
            tr("The shortest assigned lives"),
            Axis(heading),
            Axis(tr("Part"), categories=[self.name(life["part"]) for life in lives]),
            [Series(heading, [life["alone"] for life in lives], range(len(lives)), "rows")],
            [Marker(tr("Between repairs ({unit:words})", unit=self.unit), self.result["interval"])],
            height=1.2 + 0.22 * len(lives),
        )
        return [chart]

    def repairs(self) -> list[Block]:
        rows: list[list[Cell]] = [
            [
                number,
                repair["usage"],
                Number.rounded(repair["expected_labour"], 3),
                Number.rounded(repair["due_labour"], 3),
                listed((self._process(work) for work in repair["work"] if work["due"]), 6),
            ]
            for number, repair in enumerate(self.result["repairs"], start=1)
        ]
        headings = [
            tr("Repair"),
            tr("At ({unit:words})", unit=self.unit),
            tr("Expected labour (h)"),
            tr("Labour if all due work is done (h)"),
            tr("Work that is due"),
        ]
        note = tr(
            "For a machine from new. Expected labour weighs each process by its chance of being past its limit. "
            "Work is due if it would fall below its allowed γ before the following repair; that part is then "
            "renewed."
        )
        return [*self._shortest_lives(), Grid(tr("Planned repairs"), headings, rows, note)] if rows else []

    def work_list(self, number: int) -> Grid:
        repair = self.result["repairs"][number - 1]
        rows: list[list[Cell]] = [
            [
                *(self.name(work["part"]), work["process"], work["age"], Number.percent(work["probability"])),
                Number.percent(repair["replacement_chances"][work["part"]]),
                *(work["labour"], Number.rounded(work["expected_labour"], 2), tr("Yes") if work["due"] else ""),
            ]
            for work in sorted(repair["work"], key=lambda work: (not work["due"], -work["probability"]))
        ]
        headings = [
            tr("Part"),
            tr("Process"),
            tr("Age ({unit:words})", unit=self.unit),
            tr("Chance past its limit"),
            tr("Chance the part is replaced"),
        ]
        title = tr(
            "Work list {number}, at {usage:number} {unit:words}",
            number=number,
            usage=format_number(repair["usage"]),
            unit=self.unit,
        )
        return Grid(title, [*headings, tr("Labour (h)"), tr("Expected (h)"), tr("Renew now")], rows)

    def due(self, dues: Iterable[Row], title: str = "") -> Grid:
        rows: list[list[Cell]] = [
            [
                *(due["machine"], due["position"] or self.name(due["part"]), due["process"], due["age"]),
                _usage_left(due["usage_left"]),
                due["date"],
            ]
            for due in dues
        ]
        headings = [
            tr("Machine"),
            tr("Item"),
            tr("Process"),
            tr("Age ({unit:words})", unit=self.unit),
            tr("Left ({unit:words})", unit=self.unit),
            tr("Reached on about"),
        ]
        return Grid(
            title, headings, rows, tr("A part falls due at its assigned life. Dates follow the machine's usage.")
        )

    def next_due(self) -> list[Row]:
        """Each machine's first, the most pressing at the top."""
        first = {due["machine"]: due for due in reversed(self.result["due"])}
        return sorted(first.values(), key=lambda due: due["usage_left"])

    def assigned_lives(self) -> list[Block]:
        assigned = {life["part"]: life for life in self.result["assigned_lives"]}
        rows: list[list[Cell]] = [
            [
                *(self.name(p["part"]), p["process"], describe_life(p["distribution"], p["parameters"])),
                *(local_number(f"{p['allowed_gamma']:g}%"), p["gamma_life"], assigned[p["part"]]["alone"]),
                *([assigned[p["part"]]["on_cycle"]] if self.plan.parent_cycle else []),
            ]
            for p in sorted(self.result["processes"], key=lambda p: (assigned[p["part"]]["alone"], p["gamma_life"]))
        ]
        headings = [
            tr("Part"),
            tr("Process"),
            tr("Life"),
            tr("Allowed γ"),
            tr("γ-percent life ({unit:words})", unit=self.unit),
            tr("The part's assigned life ({unit:words})", unit=self.unit),
        ]
        headings += [tr("On the parent's cycle ({unit:words})", unit=self.unit)] if self.plan.parent_cycle else []
        note = tr("The γ-percent life is the age that γ% of parts reach within the limit. The least one is assigned.")
        return [Grid(tr("Assigned lives"), headings, rows, note)] if rows else []

    def failures(self) -> list[Block]:
        intensities, lives = self.result["flows"], self.result["lives_to_repair"]
        blocks: list[Block] = (
            [self._intensities(intensities), *map(self._pareto, intensities[:6])] if intensities else []
        )
        rows: list[list[Cell]] = [
            [r["repair"], r["events"], r["parts"], r["mean_life"], format_range(*r["bounds"]), localized(r["basis"])]
            for r in lives
        ]
        headings = [
            tr("Repair type"),
            tr("Events"),
            tr("Parts pooled"),
            tr("Mean life ({unit:words})", unit=self.unit),
            tr("95% bounds"),
            tr("Basis"),
        ]
        note = tr("The life of one item until it needs that repair. All parts that have needed it share the sample.")
        return [*blocks, *([Grid(tr("Mean life to each repair type"), headings, rows, note)] if rows else [])]

    def _intensities(self, intensities: list[Row]) -> Grid:
        rows: list[list[Cell]] = [
            [
                *(
                    intensity["consequence"] or tr("not stated"),
                    intensity["failures"],
                    Number.rounded(1000 * intensity["rate"], 3),
                ),
                format_range(1000 * intensity["rate_bounds"][0], 1000 * intensity["rate_bounds"][1], 3),
                *(intensity["mtbf"], intensity["downtime"], Number.percent(intensity["availability"], 3)),
            ]
            for intensity in intensities
        ]
        headings = [
            tr("Consequence"),
            tr("Failures"),
            tr("Per 1,000 {unit:words}", unit=self.unit),
            tr("95% χ² bounds"),
            tr("MTBF ({unit:words})", unit=self.unit),
        ]
        notes = [
            tr("Actual failures only. MTBF is a machine's mean usage between them."),
            tr("The bounds hold the true rate with 95% confidence."),
            tr("Availability is a share of running time.")
            if self.unit == "hours"
            else tr("Availability is a share of calendar time."),
        ]
        if guessed := sum(
            intensity["without_downtime"] for intensity in intensities if intensity["downtime"] is not None
        ):
            notes.append(
                tr(
                    "Where no downtime is logged ({failures:words}), the category's mean is taken.",
                    failures=pluralize(guessed, "failure"),
                )
            )
        headings += [tr("Downtime (h)"), tr("Availability")]
        return Grid(tr("Failure intensity by consequence"), headings, rows, " ".join(notes))

    def _pareto(self, intensity: Row) -> Chart:
        parts = intensity["parts"][:_PARETO_PARTS]
        counts = [count for _, count, _ in parts]
        labels = [
            f"{self.name(part)[:32]} · {format_percent(total / intensity['failures'], 0)}"
            for (part, _, _), total in zip(parts, accumulate(counts), strict=True)
        ]
        return Chart(
            tr("Pareto chart: {consequence}", consequence=intensity["consequence"] or tr("consequence not stated")),
            Axis(tr("Actual failures"), whole=True),
            Axis(tr("Part, and running share"), categories=labels),
            [Series(tr("Failures"), counts, range(len(parts)), "rows")],
            note=tr("The parts that fail most come first. Each share is of all failures down to that part."),
            height=0.9 + 0.24 * len(parts),
        )
