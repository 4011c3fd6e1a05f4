import os
import tempfile
from pathlib import Path

# Tests never touch the user's data folder or broker.
_folder = tempfile.TemporaryDirectory(prefix="reliability-tests-")
os.environ["RELIABILITY_DATA_DIR"] = _folder.name
# The test processes already fill the cores.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
for _name in ("REDIS_URL", "EMAIL_URL"):
    os.environ.pop(_name, None)
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")

from reliability_site.settings import *  # noqa: E402, F403
from reliability_site.settings import DATABASES  # noqa: E402

if not os.environ["DATABASE_URL"]:
    # A file, so that threads and locks behave as they do for users.
    DATABASES["default"]["TEST"] = {"NAME": Path(_folder.name) / "test.sqlite3"}
    DATABASES["default"]["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"

ALLOWED_HOSTS = ["testserver", "127.0.0.1", "localhost"]
CELERY_BROKER_URL = "memory://"
CELERY_BROKER_TRANSPORT_OPTIONS = {}
CELERY_TASK_ALWAYS_EAGER = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
TIME_ZONE = "UTC"
DATABASES["default"]["CONN_MAX_AGE"] = 0
# Otherwise every test client would index all the static files anew.
WHITENOISE_AUTOREFRESH = True
