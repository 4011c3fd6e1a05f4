"""The ready-made groups."""

from typing import Any

from django.apps import AppConfig, apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission
from django.db import connections

from reliability_core.conf import group_prefix

OUR_APPS = ("reliability_core", "maintenance", "fmea", "allocation", "simulation")
_TECHNICIAN = {
    f"maintenance.{verb}_{model}" for verb in ("add", "change") for model in ("failurerecord", "meterreading")
}
# An expert's place on a panel lets them see and score it, so the group adds only the right to start one.
_EXPERT = {"fmea.add_session"}


def _belongs_to(role: str, name: str) -> bool:
    return (
        role == "engineer" or ".view_" in name or name in {"technician": _TECHNICIAN, "expert": _EXPERT}.get(role, ())
    )


def provide_groups(sender: AppConfig, using: str, **kwargs: Any) -> None:
    """Make the groups, and give them the permissions of any model that none of them knows yet.

    What an administrator has taken away from a group is not given back.
    """
    migrated = kwargs.get("apps", apps)
    if Group._meta.db_table not in connections[using].introspection.table_names():
        return
    for config in apps.get_app_configs():
        if config.label in OUR_APPS:
            create_permissions(config, verbosity=0, using=using, apps=migrated)
    roles = ("viewer", "technician", "expert", "engineer")
    groups = {role: Group.objects.using(using).get_or_create(name=group_prefix() + role) for role in roles}
    ours = Permission.objects.using(using).filter(content_type__app_label__in=OUR_APPS).select_related("content_type")
    known = set(ours.filter(group__in=[group for group, _ in groups.values()]).values_list("content_type", flat=True))
    permissions = [permission for permission in ours if not permission.content_type.model.startswith("historical")]
    for role, (group, created) in groups.items():
        group.permissions.add(
            *(
                permission
                for permission in permissions
                if (created or permission.content_type_id not in known)
                and _belongs_to(role, f"{permission.content_type.app_label}.{permission.codename}")
            )
        )
