"""The page on which a product tree is edited as a tree: select a row, then act on it."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html
from django.utils.translation import gettext_lazy

from reliability_core.admin.base import PagesAdmin
from reliability_core.admin.tree_tables import RowContent, TreeTable, wants_rows_only
from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.links import admin_url, ids_in, link_to
from reliability_core.methods.outline import TOP
from reliability_core.models import Item, MachineModel
from reliability_core.models.catalogue import MAX_OF_A_KIND
from reliability_core.services import tree_editing

MAX_FOUND = 20
_STEPS = {
    "up": tree_editing.move_up,
    "down": tree_editing.move_down,
    "indent": tree_editing.indent,
    "outdent": tree_editing.outdent,
}
_VERBS = {"add": "add", "delete": "delete", "edit": ""}


def may_see_items(request: HttpRequest) -> bool:
    return any(request.user.has_perm(f"reliability_core.{verb}_item") for verb in ("view", "change"))


def tree_url(model_id: int, selected: int = TOP, **query: object) -> str:
    return admin_url(MachineModel, "tree", model_id, selected=selected, **query)


def find_items(model: MachineModel, words: str) -> list[int]:
    """The ids of the first items whose name, code or part number holds the words."""
    found = Q(name__icontains=words) | Q(code__icontains=words) | Q(part__number__icontains=words)
    return list(model.items.filter(found).values_list("pk", flat=True)[:MAX_FOUND]) if words else []


class NewItemForm(forms.Form):
    use_required_attribute = False
    name = forms.CharField(label=gettext_lazy("Name"), max_length=200)
    code = forms.CharField(label=gettext_lazy("Code"), max_length=200, required=False)
    quantity = forms.IntegerField(label=gettext_lazy("Quantity"), min_value=1, max_value=MAX_OF_A_KIND, initial=1)


class TreeEditor(TreeTable):
    headings = (gettext_lazy("Item"), gettext_lazy("Code"), gettext_lazy("Part"), gettext_lazy("Quantity"))
    text_columns = (0, 1, 2)

    def __init__(self, admin: PagesAdmin, request: HttpRequest, model: MachineModel) -> None:
        super().__init__(request, model.outline())
        self.admin, self.model = admin, model
        asked = request.POST if request.method == "POST" else request.GET
        self.words = request.GET.get("q", "").replace("\0", "").strip()
        self.found = find_items(model, self.words)
        self.selected = next(iter(ids_in(asked.get("selected")) or self.found), TOP)
        self.moving = model.items.filter(pk__in=ids_in(asked.get("moving"))).first()

    def load(self, ids: set[int]) -> None:
        self.items = Item.objects.select_related("part").in_bulk(ids)

    def row(self, node: int) -> RowContent | None:
        item = self.items.get(node)
        if item is None and node != TOP:
            return None
        name, checked = str(item or self.model), " checked" if node == self.selected else ""
        label = format_html(
            '<label><input type="radio" name="selected" value="{}"{}> {}</label>', str(node), checked, name
        )
        if item is None:
            return RowContent(name, label, ["", "", ""], "rel-top")
        cells = [item.code, link_to(item.part, "overview") or "", item.quantity]
        return RowContent(name, label, cells, "rel-found" if node in self.found else "")

    def respond(self) -> HttpResponse:
        if wants_rows_only(self.request):
            return self.rows_response()
        action = self.request.POST.get("action", "")
        form = NewItemForm(self.request.POST if action == "add" else None)
        if self.request.method == "POST":
            verb = _VERBS.get(action, "change")
            self.admin.require(not verb or self.request.user.has_perm(f"reliability_core.{verb}_item"))
            try:
                if address := self._act(action, form):
                    return redirect(address)
            except InputError as refusal:
                messages.error(self.request, str(refusal))
            except ValidationError as refusal:
                messages.error(self.request, " ".join(refusal.messages))
        return self._page(form)

    def _act(self, action: str, form: NewItemForm) -> str:
        """The address to go on to, or "" to show the form's errors."""
        user, model_id = self.request.user, self.model.pk
        item = self.model.items.filter(pk=self.selected).first()
        if item is None and self.selected != TOP:
            raise InputError(tr("The selected item no longer exists."))
        if action == "add":
            if not form.is_valid():
                return ""
            tree_editing.add(new := Item(machine_model=self.model, parent=item, **form.cleaned_data), user)
            return tree_url(model_id, self.selected, added=new.pk)
        if action == "drop":
            if self.moving is None:
                raise InputError(tr("The item to be moved no longer exists."))
            tree_editing.move_into(self.moving, item and item.pk, user)
            return tree_url(model_id, self.moving.pk)
        if item is None:
            raise InputError(tr("Select an item first."))
        if action in _STEPS:
            _STEPS[action](item, user)
            return tree_url(model_id, item.pk, did=action)
        return {
            "move": tree_url(model_id, item.pk, moving=item.pk),
            "edit": admin_url(Item, "change", item.pk, tree=model_id),
            "delete": admin_url(Item, "delete", item.pk, tree=model_id),
        }.get(action, "")

    def _page(self, form: NewItemForm) -> HttpResponse:
        added = ids_in(self.request.GET.get("added"))
        self.found += added
        context: dict[str, Any] = {
            "parent": link_to(self.model, "overview"),
            "editor": self,
            "table": self.html([self.selected, *self.found]),
            "form": form,
            "adding": bool(added or form.is_bound or not self.outline),
            "most_found": MAX_FOUND,
        }
        return self.admin.page(self.request, "reliability/tree_editor.html", tr("Product tree"), **context)
