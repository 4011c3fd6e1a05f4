from argparse import ArgumentParser
from typing import Any

from maintenance.management.commands import import_failures
from maintenance.models import ImportBatch


class Command(import_failures.Command):
    help = (
        "Store meter readings, parts and stock, machines, or the fit of some lives. It works as import_failures does."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=list(ImportBatch.KINDS), help="what the table holds")
        super().add_arguments(parser)

    def kind(self, options: dict[str, Any]) -> str:
        return str(options["kind"])
