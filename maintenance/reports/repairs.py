"""A stored repair plan as report blocks."""

from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import Any

from maintenance.models import RepairPlan
from reliability_core.reports import Axis, Block, Cell, Chart, Facts, Grid, Notice, Number, Report, Series
from reliability_core.reports.life import describe_life
from reliability_core.reports.stored import result_report
from reliability_core.wording import figure, listed, percent

Row = Mapping[str, Any]
_PARETO_PARTS = 12


class RepairBlocks:
    def __init__(self, plan: RepairPlan) -> None:
        self.plan, self.result, self.unit = plan, plan.result, plan.result["unit"]

    def report(self) -> Report:
        work = [self.work_list(number) for number in range(1, len(self.result["repairs"]) + 1)]
        due = [self.due(self.next_due(), "What falls due next on each machine")] if self.result["due"] else []
        blocks = [*self.summary(), *self.repairs(), *due, *work, *self.assigned_lives(), *self.failures()]
        blocks += [self.due(self.result["due"], "All that is overdue or due soon")] if due else []
        return result_report(self.plan, blocks, landscape=True)

    def name(self, part: str) -> str:
        return str(self.result["part_names"].get(part, part or "Unassigned"))

    def _process(self, row: Row) -> str:
        return f"{self.name(row['part'])}: {row['process']}"

    def summary(self) -> list[Block]:
        facts: list[tuple[str, Cell]] = [
            ("Machine model", str(self.plan.machine_model)),
            ("As of", self.result["as_of"]),
        ]
        if life := self.result["assigned_life"]:
            facts += [
                (f"Assigned life ({self.unit})", life["alone"]),
                ("Limited by", self._process(life["limited_by"])),
            ]
            if self.plan.parent_cycle:
                breached = listed(map(self._process, life["breached"]), 3)
                facts.append(("On the parent's cycle", life["on_cycle"] or "None is early enough"))
                facts.append((f"The next, at {figure(life['following'])}, would breach", breached))
            facts.append((f"Between repairs ({self.unit})", self.result["interval"]))
        return [Facts(facts), Notice(self.result["warnings"])]

    def repairs(self) -> list[Block]:
        rows: list[list[Cell]] = [
            [
                number,
                repair["usage"],
                Number.figure(repair["expected_labour"], 3),
                Number.figure(repair["due_labour"], 3),
                listed((self._process(work) for work in repair["work"] if work["due"]), 6),
            ]
            for number, repair in enumerate(self.result["repairs"], start=1)
        ]
        headings = ["Repair", f"At ({self.unit})", "Expected labour (h)", "Labour if all due work is done (h)", "Due"]
        note = (
            "For a machine from new. Expected labour weighs each process by its chance of being past its limit. "
            "Work is due if it would fall below its allowed γ before the following repair; that part is then renewed."
        )
        return [Grid("Planned repairs", headings, rows, note)] if rows else []

    def work_list(self, number: int) -> Grid:
        repair = self.result["repairs"][number - 1]
        rows: list[list[Cell]] = [
            [
                *(self.name(work["part"]), work["process"], work["age"], Number.percent(work["probability"])),
                Number.percent(repair["replacement_chances"][work["part"]]),
                *(work["labour"], Number.figure(work["expected_labour"], 2), "Due" if work["due"] else ""),
            ]
            for work in sorted(repair["work"], key=lambda work: (not work["due"], -work["probability"]))
        ]
        headings = ["Part", "Process", f"Age ({self.unit})", "Chance past its limit", "Chance the part is replaced"]
        title = f"Work list {number}, at {figure(repair['usage'])} {self.unit}"
        return Grid(title, [*headings, "Labour (h)", "Expected (h)", "Renew now"], rows)

    def due(self, dues: Iterable[Row], title: str = "") -> Grid:
        rows: list[list[Cell]] = [
            [
                *(due["machine"], due["position"] or self.name(due["part"]), due["process"], due["age"]),
                Number(
                    due["usage_left"], figure(abs(due["usage_left"])) + (" overdue" if due["usage_left"] < 0 else "")
                ),
                due["date"],
            ]
            for due in dues
        ]
        headings = ["Machine", "Item", "Process", f"Age ({self.unit})", f"Left ({self.unit})", "Reached on about"]
        return Grid(title, headings, rows, "A part falls due at its assigned life. Dates follow the machine's usage.")

    def next_due(self) -> list[Row]:
        """Each machine's first, the most pressing at the top."""
        first = {due["machine"]: due for due in reversed(self.result["due"])}
        return sorted(first.values(), key=lambda due: due["usage_left"])

    def assigned_lives(self) -> list[Block]:
        assigned = {life["part"]: life for life in self.result["assigned_lives"]}
        rows: list[list[Cell]] = [
            [
                *(self.name(p["part"]), p["process"], describe_life(p["distribution"], p["parameters"])),
                *(f"{p['allowed_gamma']:g}%", p["gamma_life"], assigned[p["part"]]["alone"]),
                *([assigned[p["part"]]["on_cycle"]] if self.plan.parent_cycle else []),
            ]
            for p in sorted(self.result["processes"], key=lambda p: (assigned[p["part"]]["alone"], p["gamma_life"]))
        ]
        headings = ["Part", "Process", "Life", "Allowed γ", f"γ-percent life ({self.unit})", "The part's assigned life"]
        headings += ["On the parent's cycle"] if self.plan.parent_cycle else []
        note = "The γ-percent life is the age that γ% of parts reach within the limit. The least one is assigned."
        return [Grid("Assigned lives", headings, rows, note)] if rows else []

    def failures(self) -> list[Block]:
        flows, lives = self.result["flows"], self.result["lives_to_repair"]
        blocks: list[Block] = [self._flows(flows), *map(self._pareto, flows[:6])] if flows else []
        rows: list[list[Cell]] = [
            [r["repair"], r["events"], r["parts"], r["mean_life"], " to ".join(map(figure, r["bounds"])), r["basis"]]
            for r in lives
        ]
        headings = ["Repair type", "Events", "Parts pooled", f"Mean life ({self.unit})", "95% bounds", "From"]
        note = "The life of one item until it needs that repair. All parts that have needed it share the sample."
        return [*blocks, *([Grid("Mean life to each repair type", headings, rows, note)] if rows else [])]

    def _flows(self, flows: list[Row]) -> Grid:
        rows: list[list[Cell]] = [
            [
                *(flow["consequence"] or "not stated", flow["failures"], Number.figure(1000 * flow["rate"], 3)),
                " to ".join(figure(1000 * bound, 3) for bound in flow["rate_bounds"]),
                *(flow["mtbf"], flow["downtime"], Number.percent(flow["availability"], 3)),
            ]
            for flow in flows
        ]
        headings = ["Consequence", "Failures", f"Per 1,000 {self.unit}", "95% χ² bounds", f"MTBF ({self.unit})"]
        basis = "running time" if self.unit == "hours" else "calendar time"
        note = f"Actual failures only. MTBF is a machine's mean usage between them. Availability is a share of {basis}."
        if guessed := sum(flow["without_downtime"] for flow in flows if flow["downtime"] is not None):
            note += f" Where no downtime is logged ({guessed:,} failures), the category's mean is taken."
        return Grid("Failure flow by consequence", [*headings, "Downtime (h)", "Availability"], rows, note)

    def _pareto(self, flow: Row) -> Chart:
        parts = flow["parts"][:_PARETO_PARTS]
        counts = [count for _, count, _ in parts]
        labels = [
            f"{self.name(part)[:32]} · {percent(total / flow['failures'], 0)}"
            for (part, _, _), total in zip(parts, accumulate(counts), strict=True)
        ]
        return Chart(
            f"Pareto chart: {flow['consequence'] or 'consequence not stated'}",
            Axis("Actual failures", whole=True),
            Axis("Part, and running share", categories=labels),
            [Series("Failures", counts, range(len(parts)), "rows")],
            height=0.9 + 0.24 * len(parts),
        )
