"""The optional RELIABILITY dict in the host's settings."""

from typing import Any

from django.conf import settings

DEFAULTS: dict[str, Any] = {
    "JOB_ATTEMPTS": 3,
    "JOB_HEARTBEAT_SECONDS": 5,
    "JOB_STALE_SECONDS": 60,
    "JOBS_A_USER": 10,
    "UPLOAD_MEGABYTES": 200,
    # So that a host's own "engineer" group does not gain our permissions.
    "GROUP_PREFIX": "Reliability ",
}


def _chosen(name: str) -> Any:
    return getattr(settings, "RELIABILITY", {}).get(name, DEFAULTS[name])


def setting(name: str) -> int:
    return int(_chosen(name))


def group_prefix() -> str:
    return str(_chosen("GROUP_PREFIX"))
