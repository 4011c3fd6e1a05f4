"""Fit an uploaded table of lives. Nothing is stored."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy

from maintenance.models import LifeStudy
from reliability_core.admin import reading_fields
from reliability_core.importing.uploads import uploaded_source
from reliability_core.jsonable import to_jsonable
from reliability_core.methods.life_analysis import analyse_lives
from reliability_core.readers.lives import read_lives
from reliability_core.reports import Block, Notice
from reliability_core.reports.life import life_blocks
from reliability_core.tables import TableOptions


class LifeTableForm(forms.Form):
    file = forms.FileField(
        label=gettext_lazy("File"),
        help_text=gettext_lazy("A time column, or lower and upper; optionally status, count, entry and mode."),
    )
    distribution = forms.ChoiceField(
        label=gettext_lazy("Distribution"),
        required=False,
        choices=[("", gettext_lazy("The best fit")), *LifeStudy.DISTRIBUTIONS.items()],
    )
    shape = forms.FloatField(
        label=gettext_lazy("Fixed Weibull shape"),
        required=False,
        help_text=gettext_lazy("If it is known from experience. Above 1, a part wears out."),
    )
    mode = forms.CharField(
        label=gettext_lazy("Failure mode"), required=False, help_text=gettext_lazy("Other modes become suspensions.")
    )
    time = forms.CharField(
        label=gettext_lazy("Heading of the time column"),
        required=False,
        help_text=gettext_lazy("If it is not recognised."),
    )
    decimal = reading_fields.decimal()

    def blocks(self) -> list[Block]:
        """Raises InputError."""
        asked: dict[str, Any] = self.cleaned_data
        options = TableOptions(mapping={"time": asked["time"]} if asked["time"] else {}, decimal=asked["decimal"])
        table = read_lives(uploaded_source(asked["file"]), options, asked["mode"])
        analysis = analyse_lives(table.lives, asked["distribution"] or None, shape=asked["shape"])
        return [Notice(table.warnings + analysis.warnings), *life_blocks(to_jsonable(analysis), table.unit)]
