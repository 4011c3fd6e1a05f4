"""The demo's store: suppliers, rule-of-thumb settings, a second site, and a review that improves on them."""

import math

from django.db.models import Count

from maintenance.models import Machine, Site, SiteStock, StockMovement, StockReview, StoreSettings
from maintenance.services.stock import movements
from reliability_core.models import Part
from reliability_core.services import results
from reliability_site.demo import LABEL
from reliability_site.demo.story import PARTS, TRACTOR

_YEARS = 5
# By the hundreds digit of the part's number.
_SUPPLIERS = {"1": "Harvester dealer", "2": "Engine dealer", "3": "Tractor dealer", "4": "Truck dealer"}
# A day's wait for the dear parts, which a fill target alone would stock however seldom they fail.
_DOWNTIME_COSTS = {"SYN-113": 900, "SYN-309": 400, "SYN-407": 250, "SYN-106": 300, "SYN-204": 200}
_PACKS = {"SYN-107": 5, "SYN-207": 10, "SYN-304": 10}
_AT_THE_SITE = ("SYN-304", "SYN-305")


def set_up() -> None:
    """Before any analysis, which the machines' new sites would put out of date."""
    # These hold for the whole site, so they are left alone where the user has parts of their own.
    if not StoreSettings.objects.exists() and not Part.objects.exclude(number__in=PARTS).exists():
        StoreSettings.objects.create(currency="EUR", keeps_stock=True)
    parts = Part.objects.filter(number__in=PARTS).annotate(taken=Count("records"))
    for place, part in enumerate(parts):
        _keep_by_rule_of_thumb(part, part.taken / _YEARS, place)
    _add_parts_outside_the_trees()
    _add_site()
    for number, kind, quantity in (
        ("SYN-101", "ordered", 6),
        ("SYN-113", "sent to repair", 1),
        ("SYN-901", "counted", 9),
    ):
        movements.book(StockMovement(part=Part.objects.get(number=number), kind=kind, quantity=quantity))


def review() -> None:
    aims = {"fill_rate": 0.97, "overall": True, "replay_days": 180}
    results.compute_now(StockReview.objects.create(name=f"Min and max for the whole store {LABEL}", **aims))


def _keep_by_rule_of_thumb(part: Part, yearly_demand: float, place: int) -> None:
    """Reorder at two weeks' use and fill up to three months', whatever the price or the lead time."""
    part.min_stock = math.floor(yearly_demand / 26)
    part.max_stock = part.min_stock + max(round(yearly_demand / 5), 1)
    # Some are due for an order, and one was bought in bulk.
    due = place % (2 if part.min_stock else 12) == 0
    part.on_hand = part.min_stock if due else part.max_stock * (4 if place == 5 else 1)
    part.supplier, part.bin = _SUPPLIERS[part.number[4]], f"{part.number[4]}-{place + 1:02}"
    part.pack, part.downtime_cost, part.counted = _PACKS.get(part.number, 1), _DOWNTIME_COSTS.get(part.number), True
    if part.number == "SYN-113":
        part.repair_time_days, part.scrap_share = 25, 0.2
    part.save()


def _add_parts_outside_the_trees() -> None:
    usual = {"supplier": _SUPPLIERS["2"], "lead_time_days": 14}
    filters = {"cost": 14, "yearly_demand": 240, "pack": 12, "order_cost": 30, "min_stock": 12, "max_stock": 48}
    obsolete = {"cost": 620, "yearly_demand": 0, "on_hand": 4, "min_stock": 1, "max_stock": 4}
    Part.objects.get_or_create(number="SYN-901", defaults={"name": "Oil filter", **usual, **filters})
    Part.objects.get_or_create(number="SYN-902", defaults={"name": "Carburettor of a sold model", **usual, **obsolete})


def _add_site() -> None:
    site = Site.objects.get_or_create(name=f"East farm {LABEL}", defaults={"transit_days": 2})[0]
    for machine in Machine.objects.filter(machine_model__name=TRACTOR, retired=False)[:8]:
        machine.site = site
        machine.save()
    for on_hand, part in enumerate(Part.objects.filter(number__in=_AT_THE_SITE)):
        SiteStock.objects.create(part=part, site=site, on_hand=on_hand, min_stock=1, max_stock=2)
