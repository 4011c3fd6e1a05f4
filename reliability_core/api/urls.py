import json
from typing import Any

from django.templatetags.static import static
from django.urls import path
from django.utils.module_loading import import_string
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework import renderers, routers
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request

from reliability_core import __version__, registry
from reliability_core.api.base import AUTHENTICATION, BaseViewSet, EnglishView


class IndexView(routers.APIRootView, EnglishView):
    """The endpoints of this API."""

    authentication_classes = AUTHENTICATION
    permission_classes = [IsAuthenticated]
    renderer_classes = [renderers.JSONRenderer]
    versioning_class = None


class Router(routers.DefaultRouter):
    APIRootView = IndexView
    include_format_suffixes = False


class SchemaView(SpectacularAPIView, EnglishView):
    authentication_classes = AUTHENTICATION
    permission_classes = [IsAuthenticated]
    versioning_class = None
    custom_settings = {
        "TITLE": "django-reliability",
        "VERSION": __version__,
        "COMPONENT_SPLIT_REQUEST": True,
        # Choices stay inline, so that two apps may each have a "status" or a "kind".
        "POSTPROCESSING_HOOKS": [],
        "PREPROCESSING_HOOKS": ["reliability_core.api.urls.only_ours"],
    }


def only_ours(endpoints: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    return [endpoint for endpoint in endpoints if issubclass(endpoint[3].cls, BaseViewSet)]


class SwaggerView(SpectacularSwaggerSplitView):
    authentication_classes = AUTHENTICATION
    permission_classes = [IsAuthenticated]
    versioning_class = None
    url_name = "reliability:schema"
    title = "django-reliability API"

    @extend_schema(exclude=True)
    def get(self, request: Request, *args: Any, **kwargs: Any) -> Any:
        """Start with the groups closed: hundreds of open operations bury all but the first."""
        response = super().get(request, *args, **kwargs)  # type: ignore[no-untyped-call]
        if "settings" in response.data:
            response.data["settings"] = json.dumps({"deepLinking": True, "docExpansion": "none"})
        return response

    @staticmethod
    def _swagger_ui_resource(filename: str) -> str:
        return static(f"drf_spectacular_sidecar/swagger-ui-dist/{filename}")

    @staticmethod
    def _swagger_ui_favicon() -> str:
        return SwaggerView._swagger_ui_resource("favicon-32x32.png")


router = Router()
for routes in registry.api_routes:
    import_string(routes)(router)

urlpatterns = [
    path("schema/", SchemaView.as_view(), name="schema"),
    path("docs/", SwaggerView.as_view(), name="swagger"),
    *router.urls,
]
