from django.contrib import admin
from django.utils.translation import gettext_lazy

from maintenance.admin.history.first_step import LogFirstAdmin
from maintenance.models import PlannedChange
from reliability_core.admin.base import EditedAdmin


@admin.register(PlannedChange)
class PlannedChangeAdmin(LogFirstAdmin, EditedAdmin):
    about = gettext_lazy("Machines that you will buy or retire. Spares plans count them from the date that you give.")
    autocomplete_fields = ["machine"]
    list_display = ["__str__", "date"]
    list_select_related = ["machine", "machine_model"]
    search_fields = ["machine__serial", "machine_model__name"]
