from django.urls import include, path

app_name = "reliability"
urlpatterns = [path("api/v1/", include("reliability_core.api.urls"))]
