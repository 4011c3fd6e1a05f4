"""The ready site with a gate before every job's last step, worked by files in the data folder."""

from reliability_site.settings import *  # noqa: F403
from reliability_site.settings import INSTALLED_APPS

INSTALLED_APPS = [*INSTALLED_APPS, "tests.faults.gate.GateConfig"]
RELIABILITY = {"JOB_HEARTBEAT_SECONDS": 1, "JOB_STALE_SECONDS": 6, "GROUP_PREFIX": ""}
CELERY_BEAT_SCHEDULE = {"reliability": {"task": "reliability.tick", "schedule": 2}}
