"""Fit an uploaded table of lives. Nothing is stored."""

from typing import Any

from django import forms

from reliability_core.methods.distributions import FAMILIES
from reliability_core.methods.life_analysis import analyse_lives
from reliability_core.plain import plain
from reliability_core.readers.lives import read_lives
from reliability_core.reports import Block, Notice
from reliability_core.reports.life import life_blocks
from reliability_core.services.uploads import uploaded_source
from reliability_core.tables import TableOptions


class LifeTableForm(forms.Form):
    file = forms.FileField(help_text="A time column, or lower and upper; optionally status, count, entry and mode.")
    distribution = forms.ChoiceField(
        required=False, choices=[("", "The best fit"), *((name, name.capitalize()) for name in FAMILIES)]
    )
    shape = forms.FloatField(label="Fixed Weibull shape", required=False)
    mode = forms.CharField(label="Failure mode", required=False, help_text="Other modes become suspensions.")
    time = forms.CharField(label="Heading of the time column", required=False, help_text="If it is not recognised.")
    decimal = forms.ChoiceField(
        label="Decimal mark",
        required=False,
        choices=[("", "As the numbers show"), ("point", "Point"), ("comma", "Comma")],
    )

    def blocks(self) -> list[Block]:
        """Raises InputError."""
        asked: dict[str, Any] = self.cleaned_data
        options = TableOptions(mapping={"time": asked["time"]} if asked["time"] else {}, decimal=asked["decimal"])
        table = read_lives(uploaded_source(asked["file"]), options, asked["mode"])
        analysis = analyse_lives(table.lives, asked["distribution"] or None, shape=asked["shape"])
        return [Notice(table.warnings + analysis.warnings), *life_blocks(plain(analysis), table.unit)]
