"""What importing a list of parts would change, with their suppliers, settings and stock at each site."""

from dataclasses import replace
from functools import partial
from typing import Any

from maintenance.methods.stock.items import DEPOT
from maintenance.models import Site, SiteStock, StoreSettings
from maintenance.readers.spares import parts
from maintenance.readers.stock import columns
from maintenance.services.history.import_options import FleetImportOptions
from maintenance.services.spares.part_import import PartChanges
from maintenance.services.stock.stores import main_counts
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.importing.lists import without_empty
from reliability_core.importing.names import Names
from reliability_core.models import Part, TableImport
from reliability_core.models.stock_levels import COUNTS
from reliability_core.tables import Table
from reliability_core.tables.headings import fold

_OWN = {field.name for field in columns.FIELDS}
FIELDS = (*(field for field in parts.FIELDS if field.name not in _OWN), columns.SITE, *columns.FIELDS)
_STORED_AS = {"min": "min_stock", "max": "max_stock", "repair_time": "repair_time_days", "quantity_unit": "unit"}
_OF_A_STORE = (*COUNTS, "bin", "min_stock", "max_stock", "yearly_demand", "repair_time_days", "local_share")
# By the store's name, with "" for the main store: what the file states.
Stated = dict[str, dict[str, Any]]


class StockChanges(PartChanges):
    fields = FIELDS

    def __init__(self, table: Table, options: FleetImportOptions, upload: TableImport) -> None:
        self._sites, self._new_stocks = Names(Site.objects.all(), "name"), list[SiteStock]()
        self._stocks: dict[int, list[SiteStock]] = {}
        for row in SiteStock.objects.select_related("site"):
            self._stocks.setdefault(row.part_id, []).append(row)
        self._stated: dict[str, Stated] = {}
        self._settings = StoreSettings.current()
        self._new_settings: list[StoreSettings] = []
        super().__init__(table, options, upload)
        self.new_rows += [self._sites.new, self._new_stocks, self._new_settings]

    def read_rows(self) -> list[parts.PartRow]:
        rows, table = super().read_rows(), self.table
        # A slip in one of these columns must not keep the stock itself from being refreshed.
        lenient = replace(table, faults={}, translated=dict(table.translated))
        terms, sites = columns.stock_terms(lenient), self._site_names(columns.site_names(lenient))
        held = [parts.stock_counts(replace(lenient, faults={}, warnings=[]), name) for name in ("on_hand", "on_order")]
        aliases = Part.objects.exclude(merged_into=None).values_list("number", "merged_into__number")
        merged = {fold(alias): fold(kept) for alias, kept in aliases}
        for index, (part, site, values) in enumerate(zip(table.texts("part"), sites, terms, strict=True)):
            if not table.is_bad(index):
                values |= {
                    name: None if own[index] is None else int(own[index] or 0)
                    for name, own in zip(COUNTS, held, strict=False)
                }
                _drop_bad_settings(lenient, index, values)
                _merge(self._stated.setdefault(merged.get(fold(part), fold(part)), {}).setdefault(site, {}), values)
        if problems := [problem.message for problem in lenient.problems if problem.row not in table.faults]:
            table.warnings.append(Message("stock_cells_left_out", problems=name_list(problems, 5)))
        self._settle_currency({row["currency"].upper() for row in terms if row["currency"]})
        self._first_by_site = not any(map(self._sites.find, sites))
        return rows

    def _site_names(self, names: list[str]) -> list[str]:
        """A file of one store that is no known site is the main store's."""
        distinct = {fold(name) for name in names}
        if len(distinct) == 1 and not self._sites.find(names[0]):
            return [""] * len(names)
        spelling: dict[str, str] = {DEPOT: ""}
        return [spelling.setdefault(fold(name), name) for name in names]

    def _settle_currency(self, stated: set[str]) -> None:
        codes = {code for code in stated if len(code) == 3 and code.isascii() and code.isalpha()}
        if len(every := codes | ({self._settings.currency} - {""})) > 1 and self.table.has("cost"):
            raise InputError(Message("currency_differs", name=self.table.name, currencies=name_list(sorted(every))))
        if len(codes) == 1 and not self._settings.currency:
            self._new_settings = [] if self._settings.pk else [self._settings]
            counts = self.counts.copy()
            self.take((self._settings, {"currency": codes.pop()}))
            self.counts = counts

    def stated_of(self, part: Part, row: parts.PartRow) -> list[tuple[Any, dict[str, Any]]]:
        stated = self._stated.get(fold(row.part), {})
        shared = {k: v for values in reversed(stated.values()) for k, v in values.items() if k not in _OF_A_STORE}
        # The row itself has the sums on hand and on order.
        apart = ("local_share", "on_hand", "on_order")
        own = {name: value for name, value in (shared | stated.get("", {})).items() if name not in apart}
        at_sites = [(self._stock_at(part, site), _of_a_store(values)) for site, values in stated.items() if site]
        if self.table.has("site") and (at_sites or self._stocks.get(part.pk)):
            own |= self._totals(part, stated.get("", {}), at_sites)
        elif row.on_hand and part.backordered and "backordered" not in own:
            # As after a count: nothing waits for a part that is on the shelf.
            own["backordered"] = 0
        if (
            "" not in stated
            and self._holds_nothing_itself(part)
            and any("max_stock" in values for _, values in at_sites)
        ):
            # An accepted proposal for the pooled stock gives way to the sites' own settings.
            own |= {"min_stock": None, "max_stock": None}
        return [(part, super().stated_of(part, row)[0][1] | own), *at_sites]

    def _holds_nothing_itself(self, part: Part) -> bool:
        supplies = any(row.site.transit_days is not None for row in self._stocks.get(part.pk, []))
        return not supplies and (
            self._first_by_site or not any(main_counts(part, self._stocks.get(part.pk, [])).values())
        )

    def _stock_at(self, part: Part, name: str) -> SiteStock:
        site = self._sites.ensure(name, partial(Site, name=name))
        row = next((row for row in self._stocks.get(part.pk, ()) if row.site_id == site.pk), None)
        if row is None:
            self._new_stocks.append(row := SiteStock(part=part, site=site))
        return row

    def _totals(
        self, part: Part, main: dict[str, Any], at_sites: list[tuple[SiteStock, dict[str, Any]]]
    ) -> dict[str, int]:
        """Stores that the file leaves out keep their stock. The first file by site divides up what was one total."""
        stored = self._stocks.get(part.pk, [])
        kept, totals = main_counts(part, stored), {}
        unlisted = [row for row in stored if all(row is not listed for listed, _ in at_sites)]
        for name in COUNTS:
            if name in main or any(name in values for _, values in at_sites):
                totals[name] = main.get(name, 0 if self._first_by_site else kept[name])
                totals[name] += sum(values.get(name, getattr(row, name)) for row, values in at_sites)
                totals[name] = min(totals[name] + sum(getattr(row, name) for row in unlisted), columns.MAX_STOCK)
        return totals


def _drop_bad_settings(table: Table, index: int, values: dict[str, Any]) -> None:
    least, most = values["min"], values["max"]
    if least is not None and most is not None and most <= least:
        table.reject(index, Message("max_not_above_min", min=least, max=most), "max")
    if least is None or most is None or most <= least:
        values["min"] = values["max"] = None


def _merge(store: dict[str, Any], values: dict[str, Any]) -> None:
    """Several bins of one store add up. Otherwise the first value given stands."""
    for name, value in without_empty(values).items():
        if name in COUNTS:
            store[name] = min(store.get(name, 0) + value, columns.MAX_STOCK)
        elif name != "currency":
            store.setdefault(_STORED_AS.get(name, name), value)


def _of_a_store(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name in _OF_A_STORE}
