import os

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "reliability_site.settings")
if not settings.SECRET_KEY_IS_KEPT:
    raise ImproperlyConfigured(
        "Set SECRET_KEY: without it every process would have its own, and logins would not hold."
    )
application = get_wsgi_application()
