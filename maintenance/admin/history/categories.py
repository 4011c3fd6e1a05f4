from django.contrib import admin
from django.utils.translation import gettext_lazy

from maintenance.models import AgeingProcess, ConsequenceCategory, RepairType
from reliability_core.admin.base import EditedAdmin


@admin.register(ConsequenceCategory)
class ConsequenceCategoryAdmin(EditedAdmin):
    about = gettext_lazy("What a failure does to the machine's work. Rename these to match the words of your plant.")
    list_display = ["name", "downtime_cost", "fill_rate", "description"]
    search_fields = ["name", "description"]


@admin.register(AgeingProcess)
class AgeingProcessAdmin(EditedAdmin):
    about = gettext_lazy(
        "What wears parts out, such as fatigue or corrosion. γ is the share of parts that must last until a "
        "planned repair. Add a process, then name it in failure records."
    )
    list_display = ["name", "allowed_gamma", "description"]
    search_fields = ["name", "description"]


@admin.register(RepairType)
class RepairTypeAdmin(EditedAdmin):
    about = gettext_lazy(
        "Whether each kind of repair renews the item and takes a spare. Check those that an import has added."
    )
    list_display = ["name", "renews_item", "takes_spare", "labour_hours"]
    search_fields = ["name"]
