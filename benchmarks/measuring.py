"""What the benchmarks of the site share."""

import os
import statistics
import time
from collections.abc import Callable


def timed(work: Callable[[], object], repeats: int = 1) -> tuple[float, float]:
    """The median CPU and wall seconds."""
    cpu, wall = [], []
    for _ in range(repeats):
        started = time.process_time(), time.perf_counter()
        work()
        cpu.append(time.process_time() - started[0])
        wall.append(time.perf_counter() - started[1])
    return statistics.median(cpu), statistics.median(wall)


def empty_site(folder: str, database_url: str = "") -> Callable[[str], None]:
    """Set Django up on a new database. Returns a way to fetch a page as its administrator."""
    os.environ.update(
        RELIABILITY_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="reliability_site.settings", DATABASE_URL=database_url
    )
    import django

    django.setup()
    from django.contrib.auth import get_user_model
    from django.core.management import call_command
    from django.test import Client

    call_command("migrate", verbosity=0)
    client = Client(headers={"host": "localhost"})
    client.force_login(get_user_model().objects.create_superuser("benchmark"))

    def fetch(address: str) -> None:
        assert client.get(address, follow=True).status_code == 200

    return fetch
