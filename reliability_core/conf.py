"""The optional RELIABILITY dict in the host's settings."""

from django.conf import settings

DEFAULTS = {
    "JOB_ATTEMPTS": 3,
    "JOB_HEARTBEAT_SECONDS": 5,
    "JOB_STALE_SECONDS": 60,
    "UPLOAD_MEGABYTES": 200,
}


def setting(name: str) -> int:
    return int(getattr(settings, "RELIABILITY", {}).get(name, DEFAULTS[name]))
