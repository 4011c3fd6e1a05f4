"""Fit an uploaded table of lives."""

from collections.abc import Collection, Mapping
from typing import Any

from django import forms

from maintenance.models import ImportBatch, LifeStudy
from maintenance.services.life_data.table_import import LifeTableOptions
from reliability_core.admin import reading_fields
from reliability_core.admin.import_forms import UploadForm
from reliability_core.admin.import_page import ImportPage, Vocabulary
from reliability_core.i18n import tr
from reliability_core.importing import flow
from reliability_core.jsonable import to_jsonable
from reliability_core.readers.lives import STATUS_WORDS, choose_columns
from reliability_core.reports import Block, Notice
from reliability_core.reports.life_models import MODEL_TITLES, model_blocks
from reliability_core.tables import Table, TableOptions


def model_fields() -> dict[str, forms.Field]:
    choices = [("", tr("The best fit")), *LifeStudy.DISTRIBUTIONS.items()]
    choices += [(name, tr(title)) for name, title in MODEL_TITLES.items()]
    known_shape = tr("If it is known from experience. Above 1, a part wears out.")
    return {
        "distribution": forms.ChoiceField(label=tr("Distribution"), required=False, choices=choices),
        "shape": forms.FloatField(label=tr("Fixed Weibull shape"), required=False, help_text=known_shape),
        "prior_scale": forms.FloatField(
            label=tr("Prior scale"), required=False, help_text=tr("From a sister part, or one over a handbook's rate.")
        ),
        "prior_failures": forms.FloatField(
            label=tr("Failures that the prior is worth"),
            required=False,
            help_text=tr("1 for a handbook; at most half of a sister part's failures."),
        ),
    }


def _fit_fields() -> dict[str, forms.Field]:
    mode = forms.CharField(label=tr("Failure mode"), required=False, help_text=tr("Other modes become suspensions."))
    return model_fields() | {"mode": mode}


class LifeTablePage(ImportPage):
    rare_columns = ("suspension_time", "failures", "suspensions")
    cures = {
        "mode_not_found": ("mode",),
        "no_finite_fit": ("distribution", "shape"),
        "modes_fitted_as_one": ("mode", "distribution"),
        "prior_incomplete": ("prior_scale", "prior_failures"),
        "start_and_end_unclear": ("column_entry", "column_time"),
    }

    @classmethod
    def advice(cls) -> str:
        return tr("A time column, or lower and upper; optionally status, count, entry and mode.")

    def column_label(self, name: str) -> str:
        return {
            "time": tr("Age at failure or suspension"),
            "lower": tr("Last seen working at"),
            "upper": tr("Found failed at"),
            "status": tr("Failed or suspended"),
            "count": tr("Number of parts"),
            "entry": tr("Watched from age"),
            "mode": tr("Failure mode"),
            "suspension_time": tr("Age at suspension, if in a column of its own"),
            "failures": tr("Number of failures at this age"),
            "suspensions": tr("Number of suspensions at this age"),
        }[name]

    def guess_columns(self, table: Table) -> Collection[str]:
        choose_columns(table)
        return table.questions

    def option_fields(self) -> dict[str, forms.Field]:
        return _fit_fields()

    def vocabularies(self) -> dict[str, Vocabulary]:
        meanings = {
            "failed": tr("Failed at this age"),
            "suspended": tr("Still working at this age"),
            "left": tr("Failed before this age"),
            "interval": tr("Failed between the two ages"),
        }
        return {"status": Vocabulary(meanings, STATUS_WORDS)}

    def summary(self, outcome: Mapping[str, Any], *, preview: bool) -> list[Block]:
        blocks = model_blocks(outcome["analysis"], outcome["unit"])
        return blocks[:1] if preview else blocks


class QuickFitForm(UploadForm):
    """One step that stores nothing, and so serves those who may only read."""

    def __init__(self, *args: Any) -> None:
        super().__init__([], *args)
        self.fields["file"].help_text = LifeTablePage.advice()
        time = forms.CharField(
            label=tr("Heading of the time column"), required=False, help_text=tr("If it is not recognised.")
        )
        self.fields.update(_fit_fields(), time=time, decimal=reading_fields.decimal())

    def blocks(self) -> list[Block]:
        """Raises InputError."""
        asked: dict[str, Any] = self.cleaned_data
        table = TableOptions(mapping={"time": asked["time"]} if asked["time"] else {}, decimal=asked["decimal"])
        upload, options = ImportBatch.of(asked["file"], kind="lives"), LifeTableOptions.choosing(table, asked)
        flow.require_good_rows(upload, changes := flow.preview(upload, options), options)
        outcome = to_jsonable(changes.outcome())
        return [Notice(outcome["warnings"]), *model_blocks(outcome["analysis"], outcome["unit"])]
