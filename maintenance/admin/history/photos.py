"""A record's photos. Whoever may see the record sees them, and whoever may change it adds and removes them."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern

from maintenance.services.history import photos
from reliability_core.admin.base import PagesAdmin
from reliability_core.errors import InputError
from reliability_core.i18n import localized, tr
from reliability_core.links import ids_in, link_to


class PhotosAdmin(PagesAdmin):
    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("<int:object_id>/photos/", self.photos, "photos"),
            self.route("<int:object_id>/photos/<int:photo_id>.jpg", self.photo, "photo"),
            *super().own_urls(),
        ]

    def photo(self, request: HttpRequest, object_id: int, photo_id: int) -> HttpResponse:
        found = get_object_or_404(self.fetch(request, object_id).photos, pk=photo_id)
        return HttpResponse(bytes(found.content), content_type="image/jpeg")

    def photos(self, request: HttpRequest, object_id: int) -> HttpResponse:
        record = self.fetch(request, object_id)
        may_change = self.has_change_permission(request, record)
        if request.method != "POST":
            context = {"record": record, "parent": link_to(record), "may_change": may_change}
            return self.page(request, "maintenance/photos.html", tr("Photos"), **context)
        self.require(may_change)
        record.photos.filter(pk__in=ids_in(request.POST.get("remove"))).delete()
        try:
            pictures = photos.cleaned_all(request.FILES.getlist("photo"), record.photos.count())
        except InputError as error:
            messages.error(request, localized(error))
        else:
            photos.attach(record, pictures, request.user)
        return redirect(request.path)
