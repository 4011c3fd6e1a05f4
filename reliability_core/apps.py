from importlib import import_module

from django.core import checks
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy

from reliability_core.app_config import TranslatedApp
from reliability_core.i18n import translatable
from reliability_core.registry import JobKind, Panel, register_api, register_job, register_panel, register_tick


class CoreConfig(TranslatedApp):
    name = "reliability_core"
    verbose_name = gettext_lazy("Catalogue and jobs")

    def ready(self) -> None:
        import_module("reliability_core.tasks")
        checks.register(import_module("reliability_core.checks").check_host)
        post_migrate.connect(import_module("reliability_core.services.roles").provide_groups, sender=self)
        register_api("reliability_core.api.views.register")
        jobs = "reliability_core.importing.jobs"
        register_job(JobKind("import", f"{jobs}.run", f"{jobs}.clean_up"))
        register_job(JobKind("import_undo", f"{jobs}.undo", f"{jobs}.clean_up"))
        register_job(JobKind("report_file", "reliability_core.admin.report_files.write_file"))
        register_tick("reliability_core.jobs.queue.sweep")
        register_tick("reliability_core.services.report_files.discard_expired")
        register_panel(
            Panel("home", translatable("My actions"), "reliability_core.admin.my_actions.my_actions", order=13)
        )
        for page, title, blocks, permission, order in (
            ("home", translatable("Jobs that need a look"), "troubled_jobs", "view_job", 90),
            ("part", translatable("Stock and use"), "part_summary", "view_part", 10),
            ("machinemodel", translatable("Product tree"), "model_tree", "view_item", 5),
        ):
            path = f"reliability_core.admin.panels.{blocks}"
            register_panel(Panel(page, title, path, f"reliability_core.{permission}", order))
