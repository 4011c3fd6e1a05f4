"""The files of a Django project that knows nothing of our ready site."""

FILES = {
    "manage.py": """
import os, sys
os.environ["DJANGO_SETTINGS_MODULE"] = "plant.settings"
from django.core.management import execute_from_command_line
execute_from_command_line(sys.argv)
""",
    "plant/__init__.py": "from plant.celery import app",
    "plant/celery.py": """
from celery import Celery, Task

class PlantTask(Task):
    pass

app = Celery("plant", task_cls=PlantTask, broker="memory://")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
""",
    "plant/settings.py": """
import os
SECRET_KEY = "plant"
ALLOWED_HOSTS = ["testserver"]
AUTH_USER_MODEL = "staff.Person"
TIME_ZONE, USE_TZ = "Asia/Kathmandu", True
ROOT_URLCONF, STATIC_URL = "plant.urls", "/static/"
INSTALLED_APPS = [
    app
    for app in [
        "django.contrib.admin", "django.contrib.auth", "django.contrib.contenttypes", "django.contrib.sessions",
        "django.contrib.messages", "django.contrib.staticfiles", "staff", "claims",
        "rest_framework", "rest_framework.authtoken", "drf_spectacular", "drf_spectacular_sidecar", "simple_history",
        "reliability_core", "maintenance", "fmea", "allocation", "simulation",
    ]
    if app not in os.environ.get("WITHOUT", "").split()
]
MIDDLEWARE = [
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
]
TEMPLATES = [{
    "BACKEND": "django.template.backends.django.DjangoTemplates",
    "APP_DIRS": True,
    "OPTIONS": {"context_processors": [
        "django.template.context_processors.request",
        "django.contrib.auth.context_processors.auth",
        "django.contrib.messages.context_processors.messages",
    ]},
}]
DATABASES = {"default": {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": os.environ["DATABASE"],
    "OPTIONS": {"transaction_mode": "IMMEDIATE", "timeout": 20},
}}
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.AllowAny"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.BrowsableAPIRenderer"],
    "DEFAULT_VERSIONING_CLASS": "rest_framework.versioning.NamespaceVersioning",
    "DEFAULT_PAGINATION_CLASS": "rest_framework.pagination.CursorPagination",
}
CELERY_TASK_ALWAYS_EAGER = True
if "beat" not in os.environ.get("WITHOUT", ""):
    CELERY_BEAT_SCHEDULE = {"reliability": {"task": "reliability.tick", "schedule": 15}}
""",
    "plant/urls.py": """
import os
from django.contrib import admin
from django.urls import include, path

urlpatterns = [path("office/", admin.site.urls)]
if "urls" not in os.environ.get("WITHOUT", ""):
    urlpatterns.append(path("reliability/", include("reliability_core.urls")))
""",
    "staff/__init__.py": "",
    "staff/models.py": """
import uuid
from django.contrib.auth.models import AbstractBaseUser, BaseUserManager, PermissionsMixin
from django.db import models

class Person(AbstractBaseUser, PermissionsMixin):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    badge = models.CharField(max_length=20, unique=True)
    is_staff = models.BooleanField(default=True)
    USERNAME_FIELD = "badge"
    objects = BaseUserManager()
""",
    "claims/__init__.py": "",
    "claims/models.py": """
from django.db import models

class Claim(models.Model):
    id = models.BigAutoField(primary_key=True)
    record = models.ForeignKey("maintenance.FailureRecord", models.CASCADE, related_name="+")
""",
    "undo.py": """
import json
from maintenance.models import FailureRecord
from maintenance.services.imports import import_now
from reliability_core.importing.flow import undo
from reliability_core.tables import Source
from claims.models import Claim

batch = import_now(Source("a.csv", b"machine,date\\nA,2024-01-05\\nA,2024-02-05"))
claim = Claim.objects.create(record=FailureRecord.objects.get(machine__serial="A", date__month=2))
undo(batch)
import_now(Source("b.csv", b"machine,date\\nA,2024-03-05"))
print(json.dumps({
    "months": sorted(record.date.month for record in FailureRecord.objects.filter(machine__serial="A")),
    "claims": Claim.objects.count(),
    "said": batch.row.get().undo_outcome["maintenance.failurerecord"],
}))
""",
    "journey.py": """
import json, sys
from asgiref.sync import async_to_sync
from django.contrib import admin
from django.contrib.auth.models import Group
from django.test import AsyncClient, Client
import maintenance
from maintenance.models import Machine, Site, SiteLimit
from staff.models import Person

person = Person.objects.create(badge="B-17")
person.groups.add(Group.objects.get(name="Reliability engineer"))
client, api = Client(), "/reliability/api/v1/"
stranger = client.get(api + "failures/").status_code
client.force_login(person)
with open("pumps.csv", "rb") as log:
    client.post(api + "imports/", {"file": log})
plan = client.post(api + "spares-plans/", {"horizon": 1000, "horizon_unit": "hours"}).json()["id"]
pages = ["/reliability/home/", api + "docs/", api + "schema/", api + "machines/1/history/"]
pages += [f"/office/maintenance/sparesplan/{plan}/{page}" for page in ("change/", "report.pdf")]
pages += ["/office/reliability_core/part/1/overview/", "/office/reliability_core/machinemodel/1/overview/"]
ours = [m._meta for m in admin.site._registry if m._meta.app_label not in ("auth", "authtoken")]
pages += [f"/office/{m.app_label}/{m.model_name}/" for m in ours]
north = Site.objects.create(name="North")
Machine.objects.filter(pk=1).update(site=north)
local, served_async = Person.objects.create(badge="B-18"), AsyncClient()
local.groups.add(Group.objects.get(name="Reliability viewer"))
SiteLimit.objects.create(user=local).sites.add(north)
served_async.force_login(local)
get = async_to_sync(served_async.get)
print(json.dumps({
    "limited": [get(api + "machines/").json()["count"], get("/office/maintenance/machine/2/history/").status_code],
    "code": maintenance.__file__,
    "stranger": stranger,
    "stock": [line["stock"] for line in client.get(api + "plan-lines/").json()["results"]],
    "broken": [page for page in pages if client.get(page, follow=True).status_code != 200],
    "apps": sorted({m.app_label for m in ours}),
    "site_imported": "reliability_site" in sys.modules,
}))
""",
}
