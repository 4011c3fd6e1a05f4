from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import BaseCommand, CommandError
from django.db import connection

from reliability_core.errors import InputError
from reliability_core.models import MachineModel, Part
from reliability_site import backups


class Command(BaseCommand):
    help = "Replace everything in the database with a backup. With DATABASE_URL, it moves data to PostgreSQL."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--replace", action="store_true", help="needed if there are data; they are backed up first")

    def handle(self, *args: Any, **options: Any) -> None:
        tables = connection.introspection.table_names()
        in_use = any(
            model._meta.db_table in tables and model._base_manager.exists() for model in (User, MachineModel, Part)
        )
        try:
            backups.check(options["file"])
            if in_use and not options["replace"]:
                raise InputError("The database holds data. Add --replace to overwrite them; they are backed up first.")
            if in_use:
                backups.back_up(kept := backups.automatic_path("before-restore"))
                self.stdout.write(f"The present data are kept in {kept}")
            rows = backups.restore(options["file"])
        except (InputError, OSError) as error:
            raise CommandError(str(error)) from None
        self.stdout.write(f"Restored {rows:,} rows from {options['file']}")
