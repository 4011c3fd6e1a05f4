"""The ready site. Reading these settings writes nothing to disk."""

import datetime
import secrets
import sqlite3
import zoneinfo
from functools import partial
from typing import Any

import environ
import tzlocal

from reliability_core.conf import DEFAULTS
from reliability_core.i18n import translation
from reliability_site.data_folder import data_folder, stored_secret_key

env: Any = environ.Env()

DATA_DIR = data_folder()
_key = env("SECRET_KEY", default="") or stored_secret_key()
# A command that stores nothing runs with a throwaway key. A web server refuses to.
SECRET_KEY, SECRET_KEY_IS_KEPT = _key or secrets.token_urlsafe(50), bool(_key)
DEBUG = False
ALLOWED_HOSTS = env.list("ALLOWED_HOSTS", default=["127.0.0.1", "localhost"])

# Naming hosts means a server behind a proxy, and so HTTPS unless RELIABILITY_HTTPS says otherwise.
_https = env.bool("RELIABILITY_HTTPS", default=not set(ALLOWED_HOSTS) <= {"127.0.0.1", "localhost"})
PROXIES = env.int("RELIABILITY_PROXIES", default=int(_https))
if _https:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^health/$"]
    SECURE_HSTS_SECONDS = 365 * 86400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

RELIABILITY = {"GROUP_PREFIX": ""} | {
    name: env(f"RELIABILITY_{name}") for name in DEFAULTS if env(f"RELIABILITY_{name}", default="")
}

INSTALLED_APPS = [
    "reliability_site",
    "maintenance",
    "fmea",
    "allocation",
    "simulation",
    "reliability_core",
    "reliability_site.admin_site.SiteAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "rest_framework.authtoken",
    "simple_history",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "reliability_site.middleware.Refusals",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "reliability_site.urls"
WSGI_APPLICATION = "reliability_site.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url()
    if env("DATABASE_URL", default="")
    else {"ENGINE": "reliability_site.queued_sqlite3", "NAME": DATA_DIR / "reliability.sqlite3"}
}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        # Without IMMEDIATE, a transaction that reads and then writes fails at once when another writes.
        "transaction_mode": "IMMEDIATE",
        "timeout": 20,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
DATABASES["default"] |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

BROKER_FILE = None if env("REDIS_URL", default="") else DATA_DIR / "broker.sqlite3"
if BROKER_FILE:
    # The path stays out of the URL, in which a folder's ; ? or % would mean something else.
    CELERY_BROKER_URL = "sqla+sqlite:///broker.sqlite3"
    CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = {
        "creator": partial(sqlite3.connect, BROKER_FILE, timeout=20, check_same_thread=False)
    }
else:
    CELERY_BROKER_URL = env("REDIS_URL")
    # Without these a frozen Redis would hold up the request that submits a job.
    CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_timeout": 3, "socket_connect_timeout": 3, "max_retries": 0}
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BEAT_SCHEDULE = {"reliability": {"task": "reliability.tick", "schedule": 15}}

# With no EMAIL_URL, reports are kept and their page says that mail is not set up.
vars().update(env.email_url("EMAIL_URL", default="dummymail://"))
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = env("DEFAULT_FROM_EMAIL", default="reliability@localhost")

AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
# By the pair, so that one person's mistakes lock out neither their whole office nor, from elsewhere, a colleague.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "reliability_site.middleware.client_address"
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = datetime.timedelta(minutes=10)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = AXES_VERBOSE = False
AXES_LOCKOUT_TEMPLATE = "reliability_site/locked.html"
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"
# Cookies ignore ports, so the usual names would clash with any other Django site on this computer.
SESSION_COOKIE_NAME = "reliability_session"
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000


def _local_time_zone() -> str:
    try:
        return zoneinfo.ZoneInfo(tzlocal.get_localzone_name() or "UTC").key
    except (LookupError, ValueError, OSError):
        return "UTC"


LANGUAGE_CODE = translation.ENGLISH
LANGUAGES = translation.LANGUAGES
LANGUAGE_COOKIE_NAME = "reliability_language"
LANGUAGE_COOKIE_AGE = 10 * 365 * 86400
TIME_ZONE = env("RELIABILITY_TIME_ZONE", default="") or _local_time_zone()
USE_TZ = True
FORMAT_MODULE_PATH = "reliability_site.formats"

STATIC_URL = "/static/"
# Files are served from the installed packages, so there is no collectstatic step.
WHITENOISE_USE_FINDERS = True

# Its check assumes project-wide DRF defaults, which our views do not use. A test validates the document instead.
SPECTACULAR_SETTINGS = {"ENABLE_DJANGO_DEPLOY_CHECK": False}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}, "waitress.queue": {"level": "ERROR"}},
}
