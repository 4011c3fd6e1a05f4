"""What each app adds in `AppConfig.ready()`. Functions are given by dotted path and imported on first use."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Panel:
    """A section of a shared page. `blocks(request, subject)` returns report blocks; none hides the panel."""

    # "home", or the lower-case name of the model whose overview shows it, such as "part".
    page: str
    title: str
    blocks: str
    permission: str = ""
    order: int = 100
    wide: bool = True


@dataclass(frozen=True)
class JobKind:
    """`run(context)` does the work. `clean_up(subject_id)` follows a job that ended without a result.

    A job that calls `context.split` also needs `run_block(block)`, which returns one block's output as bytes.
    """

    name: str
    run: str
    clean_up: str = ""
    run_block: str = ""


@dataclass(frozen=True)
class ImportKind:
    """A kind of table that can be imported."""

    # Its template in `exports.templates` has the same name, and gives it its title.
    name: str
    # The label of the `TableImport` model that stores its uploads.
    model: str
    # Its subclasses of `importing.changes.Changes` and of `admin.import_page.ImportPage`.
    changes: str
    page: str
    # What a user needs beside the right to add an upload.
    permissions: tuple[str, ...] = ()


import_kinds: dict[str, ImportKind] = {}
panels: list[Panel] = []
job_kinds: dict[str, JobKind] = {}
# The subclass of `services.designs.Allocations` of an app that allocates reliability, if one is installed.
allocations: list[str] = []
# The function that gives the ids of a user's sites, or None for a user with no limit, if an app has sites.
site_limits: list[str] = []
# Functions that give a user's open actions, as `admin.my_actions.OpenAction`.
action_lists: list[str] = []
# `register(router)` functions that add an app's API routes.
api_routes: list[str] = []
# Functions of no arguments, called at every tick.
tick_handlers: list[str] = []


def register_panel(panel: Panel) -> None:
    """Add a section to the home page or to an overview page. Call it in `AppConfig.ready()`."""
    if panel not in panels:
        panels.append(panel)


def register_job(kind: JobKind) -> None:
    """Add a kind of background job. Call it in `AppConfig.ready()`."""
    job_kinds[kind.name] = kind


def register_import(kind: ImportKind) -> None:
    import_kinds[kind.name] = kind


def register_actions(path: str) -> None:
    if path not in action_lists:
        action_lists.append(path)


def register_api(path: str) -> None:
    if path not in api_routes:
        api_routes.append(path)


def register_tick(path: str) -> None:
    """Have the function at this dotted path called, with no arguments, at every tick. It must be quick."""
    if path not in tick_handlers:
        tick_handlers.append(path)


def panels_for(page: str) -> list[Panel]:
    return sorted((panel for panel in panels if panel.page == page), key=lambda panel: panel.order)
