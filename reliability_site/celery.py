import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "reliability_site.settings")

app = Celery("reliability")
app.config_from_object("django.conf:settings", namespace="CELERY")
# Otherwise the web server's threads would publish to Celery's fallback app.
app.set_default()
