from django.contrib import admin

from maintenance.models import AgeingProcess, ConsequenceCategory, RepairType
from reliability_core.admin.base import EditedAdmin


@admin.register(ConsequenceCategory, AgeingProcess)
class DescribedAdmin(EditedAdmin):
    list_display = ["name", "description"]
    search_fields = ["name", "description"]


@admin.register(RepairType)
class RepairTypeAdmin(EditedAdmin):
    list_display = ["name", "renews_item", "takes_spare", "labour_hours"]
    search_fields = ["name"]
