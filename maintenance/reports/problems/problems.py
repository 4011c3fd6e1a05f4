"""A problem's verdict, and the failures behind it."""

from maintenance.methods.history.log import day_date
from maintenance.methods.problems.fixes import FixCheck, Verdict
from maintenance.models import Problem
from maintenance.reports.life_data.fleet import Months
from maintenance.reports.life_data.screens import change_verdict, rates_grid
from maintenance.services.problems.problems import ProblemCheck
from reliability_core.i18n import tr, tr_plural, translatable
from reliability_core.reports import Answer, Axis, Block, Chart, Folded, Marker, Notice, Paragraph, Series
from reliability_core.reports.comparisons import bounds_text

_VERDICTS = {
    Verdict.NOT_FIXED: translatable(
        "Not fixed yet. Once the date of the fix is given, later records will show whether it worked."
    ),
    Verdict.WORKED: translatable("The fix worked: the failure rate is {bounds} times the earlier one."),
    Verdict.NEW_PARTS: translatable(
        "Cannot tell yet. Failures have fallen, but this part wears out, so new parts alone could explain it. They "
        "have yet to outlast the old ones."
    ),
    Verdict.BACK_TO_USUAL: translatable(
        "Failures are back near their usual rate. That does not prove the fix: a bad period often ends by itself."
    ),
    Verdict.NOT_WORKED: translatable("The fix has not worked: the failure rate is {bounds} times the earlier one."),
    Verdict.ABOVE_OTHERS: translatable(
        "Not solved: since the fix, the failure rate is still {others} times that of the other machines."
    ),
}


def verdict_sentence(fix: FixCheck, unit: str) -> str:
    if fix.verdict in _VERDICTS:
        return tr(
            _VERDICTS[fix.verdict], bounds=bounds_text(fix.change.bounds), others=bounds_text(fix.against_others.bounds)
        )
    if not fix.after.exposure:
        return tr("Cannot tell yet: no usage is recorded since the fix. Add a meter reading.")
    if not fix.before.events:
        return tr(
            "Cannot tell yet: there is no failure outside the bad period to compare with. More usage will show "
            "whether these machines still fail more often than others."
        )
    return change_verdict(fix.change, unit)


def recurrence_sentence(problem: Problem, count: int) -> str:
    return tr_plural(
        "It has recurred: {count:,} failure since {day}.",
        "It has recurred: {count:,} failures since {day}.",
        count,
        day=problem.closed_on or problem.fixed_on,
    )


def check_blocks(problem: Problem, check: ProblemCheck) -> list[Block]:
    fix = check.fix
    periods = {
        tr("Before the fix, without the bad period"): fix.before,
        tr("The bad period, which is left out"): fix.prompting,
        tr("Since the fix"): fix.after,
        tr("The other machines, since the fix"): fix.others,
    }
    method = tr(
        "The rate since the fix is compared with the rate before it by an exact binomial test, with 95% bounds. The "
        "period that prompted the problem is left out: machines that are picked for a bad run do better afterwards "
        "even if nothing is done. Where the part wears out, those fitted since the fix must also last longer."
    )
    return [
        Answer(verdict_sentence(fix, check.unit)),
        Notice([*([recurrence_sentence(problem, check.recurrences)] if check.recurrences else []), *check.warnings]),
        *([_chart(problem, check)] if check.days else []),
        rates_grid([(name, own.events, own.exposure) for name, own in periods.items() if own.exposure], check.unit),
        Folded(tr("How this is worked out"), [Paragraph(method)]),
    ]


def _chart(problem: Problem, check: ProblemCheck) -> Chart:
    dates, count = list(map(day_date, check.days)), len(check.days)
    ends = [dates[0], max(dates[-1], check.last_date or dates[-1])]
    months = Months([*ends, *filter(None, [problem.prompted_from, problem.prompted_to, problem.fixed_on])])
    places = [months.place(date) for date in (ends[0], *dates, ends[1])]
    bad = [months.place(problem.prompted_from) if problem.prompted_from else 0.0, months.place(problem.prompted_to)]
    return Chart(
        "",
        months.axis,
        Axis(tr("Failures so far"), whole=True, limits=(0, None)),
        [
            Series(tr("Failures so far"), places, [*range(count + 1), count], "step", colour=0),
            Series(tr("The bad period"), bad, [0, 0], "band", [count, count], colour=1),
        ],
        [Marker(tr("The fix"), months.place(problem.fixed_on))] if problem.fixed_on else [],
        note=tr("A line that flattens after the fix means fewer failures."),
        height=2.8,
    )
