"""Withdrawing one's own entry, and a record's photos."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework import filters, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.api.history.bulk import BulkViewSet
from maintenance.services.history import entries
from maintenance.services.history.photos import attach, cleaned_all
from reliability_core.api.base import Pages
from reliability_core.api.schema import described
from reliability_core.services.large_lists import IdsFirstPaginator, searched


class PhotoSerializer(serializers.Serializer):  # type: ignore[type-arg]
    id = serializers.IntegerField(read_only=True)
    created_at = serializers.DateTimeField(read_only=True)
    photo = serializers.FileField(write_only=True)


class LogSearch(filters.SearchFilter):
    def filter_queryset(self, request: Request, queryset: QuerySet[Any], view: Any) -> QuerySet[Any]:
        return searched(queryset, view.search_fields, filter(None, self.get_search_terms(request)))


class LogPages(Pages):
    django_paginator_class = IdsFirstPaginator


class LineViewSet(BulkViewSet):
    pagination_class = LogPages
    filter_backends = [LogSearch if one is filters.SearchFilter else one for one in BulkViewSet.filter_backends]
    action_verbs = {"withdraw": "add", "add_photo": "change"}

    @described(request=None, responses={204: None})
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Remove a line that you entered, and that nobody else has changed since."""
        entries.withdraw(self.get_object(), request.user)
        return Response(status=204)


class PhotosViewSet(LineViewSet):
    @described(responses=PhotoSerializer(many=True), filters=False)
    @action(detail=True)
    def photos(self, request: Request, pk: str) -> Response:
        return self.paginated(self.get_object().photos.all(), PhotoSerializer)

    @described(request={"multipart/form-data": PhotoSerializer}, responses={201: PhotoSerializer})
    @photos.mapping.post
    def add_photo(self, request: Request, pk: str) -> Response:
        """A JPEG, PNG or WebP picture. It is stored as a smaller JPEG, without its location."""
        record, upload = self.get_object(), PhotoSerializer(data=request.data)
        upload.is_valid(raise_exception=True)
        pictures = cleaned_all([upload.validated_data["photo"]], record.photos.count())
        return Response(PhotoSerializer(attach(record, pictures, request.user)[0]).data, status=201)

    @described(
        responses={(200, "image/jpeg"): OpenApiTypes.BINARY},
        operation_id="failures_photo_retrieve",
        parameters=[OpenApiParameter("photo_id", int, OpenApiParameter.PATH)],
    )
    @action(detail=True, url_path=r"photos/(?P<photo_id>[0-9]{1,18})")
    def photo(self, request: Request, pk: str, photo_id: str) -> HttpResponse:
        content = get_object_or_404(self.get_object().photos, pk=photo_id).content
        return HttpResponse(bytes(content), content_type="image/jpeg", headers={"Cache-Control": "private, no-store"})
