from django.contrib import admin
from django.urls import include, path

from reliability_core import views

app_name = "reliability"
urlpatterns = [
    path("api/v1/", include("reliability_core.api.urls")),
    path("home/", admin.site.admin_view(views.home), name="home"),
    path("token/", admin.site.admin_view(views.token), name="token"),
    path("templates/<slug:name>.<slug:extension>", admin.site.admin_view(views.template), name="template"),
    path("health/", views.health, name="health"),
]
