from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from reliability_core.errors import InputError
from reliability_site import backups


class Command(BaseCommand):
    help = "Write everything in the database to one file. The site may be in use."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", nargs="?", type=Path, help="default: a new one under backups/ in the data folder")

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["file"] or backups.automatic_path("backup")
        if path.exists():
            raise CommandError(f"{path} exists already. Choose another name.")
        try:
            rows = backups.back_up(path)
        except (InputError, OSError) as error:
            raise CommandError(str(error)) from None
        self.stdout.write(f"Wrote {rows:,} rows to {path}")
