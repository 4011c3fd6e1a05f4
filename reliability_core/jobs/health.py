import datetime

from django.utils import timezone

from reliability_core.models import Job

_PATIENCE = datetime.timedelta(minutes=5)


def jobs_are_stalled() -> bool:
    """Work has been waiting for minutes, and in that time no worker has shown any life."""
    since = timezone.now() - _PATIENCE
    waiting = Job.objects.filter(status__in=Job.ACTIVE, created_at__lt=since).exists()
    return waiting and not Job.objects.filter(heartbeat_at__gte=since).exists()
