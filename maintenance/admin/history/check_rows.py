"""How each kind of finding is shown on the page of data checks, with the fixes that it offers."""

from dataclasses import dataclass, field
from functools import singledispatch
from typing import NamedTuple

from django.utils.text import Truncator, capfirst

from maintenance.methods.history.log import Fault, Kind, day_date
from maintenance.methods.history.slips import describe
from maintenance.models import FailureRecord, MeterReading, Term
from maintenance.services.history import findings
from reliability_core.i18n import localized, tr, tr_plural, translatable
from reliability_core.links import admin_url, link_to
from reliability_core.reports import Link

KINDS = {
    "meter": translatable("Meters"),
    "date": translatable("Dates"),
    "duplicate": translatable("Likely duplicates"),
    "inactive": translatable("Inactive machines"),
    "uncoded": translatable("Records with no part"),
    "alike": translatable("Similar part names"),
    "uncounted": translatable("Stock not counted"),
}
_KIND_OF = {
    findings.Duplicate: "duplicate",
    findings.Inactive: "inactive",
    findings.Uncoded: "uncoded",
    findings.AlikeParts: "alike",
    findings.Uncounted: "uncounted",
}
_EXAMPLES = 3


class Box(NamedTuple):
    type: str
    label: str
    value: str = ""


@dataclass(frozen=True)
class CheckRow:
    text: str
    links: list[Link | None]
    # The form's hidden values, which say what the fix applies to.
    subject: list[tuple[str, object]] = field(default_factory=list)
    # By the name of the fix, its button.
    fixes: dict[str, str] = field(default_factory=dict)
    box: Box | None = None


def kind_of(finding: findings.Finding) -> str:
    if isinstance(finding, findings.Implausible):
        return "date" if finding.slip.of_date else "meter"
    return _KIND_OF[type(finding)]


@singledispatch
def check_row(finding: findings.Finding) -> CheckRow:
    raise TypeError(finding)


@check_row.register
def _implausible(finding: findings.Implausible) -> CheckRow:
    slip, machine = finding.slip, finding.machine
    links = [link_to(machine, "overview")]
    subject: list[tuple[str, object]] = [("field", kind_of(finding))]
    for entry in slip.entries:
        if entry.ref > 0:
            subject.append(("record", entry.ref))
            links.append(Link(tr("Open the record"), admin_url(FailureRecord, "change", entry.ref)))
        elif entry.ref:
            subject.append(("reading", -entry.ref))
            links.append(Link(tr("Open the reading"), admin_url(MeterReading, "change", -entry.ref)))
        else:
            subject.append(("started" if entry.kind is Kind.START else "retired", machine.pk))
    if slip.of_date:
        box = Box("date", tr("The right date"), str(day_date(slip.likely)) if slip.likely else "")
    else:
        box = Box("number", tr("The right meter value"), "" if slip.likely is None else f"{slip.likely:.10g}")
    fixes = {"correct": tr("Correct")}
    if slip.fault not in (Fault.BACKWARDS, Fault.ZERO):
        fixes["confirm"] = tr("Confirm as right")
    if (slip.meter if slip.of_date else slip.day) is not None:
        fixes["clear"] = tr("Leave it empty")
    text = tr("{fault}. Analyses leave this value out.", fault=capfirst(localized(describe(slip))))
    return CheckRow(text, links[: _EXAMPLES + 1], subject, fixes, box)


@check_row.register
def _duplicate(finding: findings.Duplicate) -> CheckRow:
    original, copy = finding.original, finding.copy
    text = tr("{part} is recorded twice on {date}. Plans count both.", part=copy.subject, date=copy.date)
    links = [
        link_to(copy.machine, "overview"),
        link_to(original, text=Truncator(original.description).chars(50) or tr("The first record")),
        link_to(copy, text=Truncator(copy.description).chars(50) or tr("The second record")),
    ]
    fixes = {"merge_records": tr("Merge"), "keep_records": tr("Keep both")}
    return CheckRow(text, links, [("kept", original.pk), ("other", copy.pk)], fixes)


@check_row.register
def _inactive(finding: findings.Inactive) -> CheckRow:
    machine = finding.machine
    text = tr(
        "It has had no record since {date}. Plans count it as in service and free of failures.",
        date=finding.inactivity.last_record,
    )
    reading = Link(tr("Add a meter reading"), admin_url(MeterReading, "add", machine=machine.pk))
    return CheckRow(text, [link_to(machine, "overview"), reading], [("machine", machine.pk)], {"retire": tr("Retire")})


@check_row.register
def _uncoded(finding: findings.Uncoded) -> CheckRow:
    model = finding.machine_model
    text = tr_plural(
        "{count:,} record names no part, so spares plans leave it out.",
        "{count:,} records name no part, so spares plans leave them out.",
        finding.count,
    )
    latest = FailureRecord.objects.filter(machine__machine_model=model, part=None, item=None)[:_EXAMPLES]
    every = admin_url(FailureRecord, assigned="no", machine__machine_model__id__exact=model.pk)
    examples = [link_to(record, text=Truncator(record.description).chars(40)) for record in latest]
    review = Link(tr("Review the terms"), admin_url(Term, "review"))
    return CheckRow(text, [link_to(model, "overview"), review, Link(tr("See the records"), every), *examples])


@check_row.register
def _alike(finding: findings.AlikeParts) -> CheckRow:
    kept, other = finding.kept, finding.other
    text = tr("'{other}' and '{kept}' may be one part. Plans treat them as two.", other=other, kept=kept)
    fixes = {
        "merge_parts": tr("Merge into {part}", part=kept.number),
        "merge_parts_back": tr("Merge into {part}", part=other.number),
        "keep_parts": tr("Keep both"),
    }
    links = [link_to(other, "overview"), link_to(kept, "overview")]
    return CheckRow(text, links, [("kept", kept.pk), ("other", other.pk)], fixes)


@check_row.register
def _uncounted(finding: findings.Uncounted) -> CheckRow:
    text = tr("Its stock has never been counted, so plans take it as 0.")
    fixes = {"count": tr("Save the count"), "not_stocked": tr("Mark as not stocked")}
    box = Box("number", tr("On hand"))
    return CheckRow(text, [link_to(finding.part, "overview")], [("part", finding.part.pk)], fixes, box)
