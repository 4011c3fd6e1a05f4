"""An analysis as a whole report: for the terminal, a PDF or a workbook."""

from fmea.methods.analysis import Analysis
from fmea.methods.comparison import revision_title
from fmea.reports import field_data, panel, words, worksheet
from fmea.reports.actions import actions_blocks
from fmea.reports.follow_up import before_after_blocks
from fmea.reports.form import form_grid
from reliability_core.i18n import tr, translatable
from reliability_core.reports import Block, Cell, Facts, Notice, Paragraph, Report

_TERMINAL_TITLE = 44


def session_facts(analysis: Analysis) -> Facts:
    session = analysis["session"]
    facts: list[tuple[str, Cell]] = [
        (tr("Machine model"), session["machine_model"]),
        (tr("Revision"), session["revision"]),
        (tr("Facilitator"), session["facilitator"]),
    ]
    return Facts([*facts, *worksheet.rule_facts(analysis)])


def standing(analysis: Analysis) -> str:
    if approval := analysis["approval"]:
        message = translatable("Approved by {user} on {moment} (version {version}).")
        return tr(message, user=approval["by"], moment=approval["at"], version=analysis["program_version"])
    if analysis["blind"]:
        return tr("Not approved. Scores are left out until the review.")
    return tr("In review, and not approved: the figures can still change.")


def approval_blocks(analysis: Analysis) -> list[Block]:
    approval = analysis["approval"]
    if not approval:
        return [Notice(analysis["warnings"])]
    notice = Notice(approval["reservations"])
    if not approval["note"]:
        return [notice]
    return [Paragraph(tr("The approver's note: {note}", note=approval["note"])), notice]


def terminal_report(name: str, analysis: Analysis) -> Report:
    blocks: list[Block] = [
        Facts(worksheet.rule_facts(analysis)),
        worksheet.ranked_grid(analysis, _TERMINAL_TITLE),
        worksheet.verdict_facts(analysis),
        *panel.settling_blocks(analysis),
        *panel.agreement_blocks(analysis),
        *panel.disputed_blocks(analysis),
    ]
    return Report(tr("FMEA of {name}", name=name), blocks)


def file_report(name: str, analysis: Analysis, extension: str) -> Report:
    opening: list[Block] = [
        *_form(analysis, extension),
        Facts(worksheet.rule_facts(analysis)),
        Notice(analysis["warnings"]),
    ]
    return Report(tr("FMEA of {name}", name=name), [*opening, *_scored(analysis, extension)], landscape=True)


def session_report(analysis: Analysis, extension: str) -> Report:
    blocks = [*_form(analysis, extension), session_facts(analysis), *approval_blocks(analysis)]
    if analysis["blind"]:
        rows = worksheet.scores_sheet(analysis) if extension == "xlsx" else worksheet.descriptions_grid(analysis)
        blocks += [rows, *actions_blocks(analysis["rows"])]
    else:
        blocks += _scored(analysis, extension)
    blocks += [
        *field_data.field_data_blocks(analysis),
        *field_data.missing_modes_blocks(analysis),
        *field_data.number_blocks(analysis),
        panel.progress_grid(analysis),
        field_data.scales_grid(analysis),
    ]
    title = revision_title(analysis["session"]["name"], analysis["session"]["revision"])
    return Report(title, blocks, standing(analysis), landscape=True)


def _form(analysis: Analysis, extension: str) -> list[Block]:
    """A workbook opens on it, and an import reads it."""
    return [form_grid(analysis)] if extension == "xlsx" else []


def _scored(analysis: Analysis, extension: str) -> list[Block]:
    blocks: list[Block] = [worksheet.verdict_facts(analysis)]
    blocks += [Paragraph(text, quiet=True) for text in words.how_to_read(analysis)]
    if extension == "xlsx":
        blocks += [worksheet.full_grid(analysis), worksheet.scores_sheet(analysis)]
    else:
        blocks += [worksheet.ranked_grid(analysis), *worksheet.intervals_chart(analysis)]
        blocks += [worksheet.descriptions_grid(analysis)]
    blocks += [
        *panel.settling_blocks(analysis),
        *panel.consensus_blocks(analysis),
        *actions_blocks(analysis["rows"], signed=bool(analysis.get("approval"))),
        *before_after_blocks(analysis.get("before_after", [])),
        panel.matrix_grid(analysis),
        *panel.agreement_blocks(analysis),
        *panel.disputed_blocks(analysis),
    ]
    if extension != "xlsx" and analysis["agreement"]["experts"] > 1:
        blocks.append(panel.scores_grid(analysis["rows"], numbered=True))
    return blocks
