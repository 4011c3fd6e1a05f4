"""The `reliability` command, which is also manage.py."""

import gc
import os
import sys

import django
from django.core.management import call_command, execute_from_command_line, get_commands, load_command_class

from reliability_core import __version__
from reliability_core.collector import collector_paused
from reliability_site.data_folder import data_folder, prepare_data_folder

# The commands that store nothing, each with its app.
FILE_COMMANDS = {
    "fit_life": "reliability_core",
    "compare_lives": "reliability_core",
    "screen_fleet": "maintenance",
    "code_log": "maintenance",
    "plan_spares": "maintenance",
    "backtest_spares": "maintenance",
    "plan_stock": "maintenance",
    "replay_stock": "maintenance",
    "score_fmea": "fmea",
    "allocate": "allocation",
    "simulate": "simulation",
}
_LIBRARIES = ("django", "rest_framework", "drf_spectacular", "simple_history", "axes")


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "reliability_site.settings")
    # Our matrices are small: more threads double the time, and the workers use the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        # A part's name must not end a command on a terminal that cannot show it.
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    arguments = sys.argv[1:]
    try:
        if arguments in (["--version"], ["version"]):
            print(__version__)
        elif arguments in ([], ["--help"], ["-h"]):
            print(_overview())
        elif _needs_no_django(arguments):
            _run_file_command(arguments[0])
        else:
            _prepare_for(arguments)
            execute_from_command_line(sys.argv)
            sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        # The reader, such as `head`, has gone; Python would complain when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)


def _run_file_command(name: str) -> None:
    """Modules last as long as the process, so the collector is kept from walking them, as they load and at exit."""
    with collector_paused():
        command = load_command_class(FILE_COMMANDS[name], name)
        gc.freeze()
    command.run_from_argv(sys.argv)
    sys.stdout.flush()
    gc.freeze()


def _needs_no_django(arguments: list[str]) -> bool:
    """Loading the apps would double a file command's time. Only a translation or other settings call for them."""
    flags = [word.partition("=")[0] for word in arguments if word.startswith("--")]
    asks_for_them = any(
        full.startswith(flag) for flag in flags for full in ("--language", "--settings", "--pythonpath")
    )
    return arguments[0] in FILE_COMMANDS and not asks_for_them


def _overview() -> str:
    django.setup()
    ours = {name: app for name, app in get_commands().items() if not app.startswith(_LIBRARIES)}
    lines = [
        f"  {name:<17}{load_command_class(app, name).help.split('. ')[0].rstrip('.')}" for name, app in ours.items()
    ]
    more = "'reliability COMMAND --help' explains one; 'reliability help' lists Django's own commands too."
    return "\n".join(["Usage: reliability COMMAND [options]", "", *sorted(lines), "", more])


def _prepare_for(arguments: list[str]) -> None:
    """Give a command that stores things its data folder, and on first use its tables."""
    if any(word in ("--help", "-h") or word.startswith("--settings") for word in arguments):
        return
    django.setup()
    name = arguments[0]
    if name not in get_commands():
        return
    uses_database = getattr(load_command_class(get_commands()[name], name), "uses_database", None)
    if uses_database is False:
        return
    from django.conf import settings
    from django.db import connection

    try:
        key = prepare_data_folder()
    except OSError as error:
        sys.exit(f"Cannot use the data folder {data_folder()}: {error.strerror}. Set RELIABILITY_DATA_DIR.")
    settings.SECRET_KEY = os.environ.get("SECRET_KEY") or key
    if (uses_database or name == "createsuperuser") and not connection.introspection.table_names():
        call_command("migrate", verbosity=0)
