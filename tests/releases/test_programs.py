"""A program written against a release keeps working."""

import dataclasses
import importlib
import json
import re
import shutil

import pytest

from tests.releases import probe
from tests.releases.record import RELEASES, recorded, run_with
from tests.releases.record import probe as run_probe
from tests.running_site import ROOT

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def signature_faults(name, released, function):
    """Every call that the released signature took must bind in the same way."""
    if released is None:
        return
    present = probe.parameters(function)
    former_names = getattr(function.__init__ if isinstance(function, type) else function, "former_arguments", {})
    released = [[former_names.get(argument, argument), *rest] for argument, *rest in released]
    was, now = ([argument for argument, kind, _ in side if kind in POSITIONAL] for side in (released, present))
    if now[: len(was)] != was:
        yield f"{name} took {was} in this order, and now takes {now}"
    known = {argument: optional for argument, kind, optional in released if not kind.startswith("VAR")}
    for argument, kind, optional in present:
        if known.pop(argument, True) and not optional and not kind.startswith("VAR"):
            yield f"{name} now requires {argument}"
    yield from (f"{name} no longer takes {argument}" for argument in known)


def name_faults(path, value, released):
    yield from signature_faults(path, released["parameters"], value)
    fields = {field.name for field in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else set()
    for member, arguments in released["members"].items():
        if member not in fields and not hasattr(value, member) and member not in dir(value):
            yield f"{path}.{member} is gone"
        elif arguments is not None:
            yield from signature_faults(f"{path}.{member}", arguments, getattr(value, member))


def test_python_names_and_signatures(release):
    faults, names = [], recorded(release, "surface.json")["python"]
    for path, own in names.items():
        module = importlib.import_module(path)
        for name, released in own.items():
            if hasattr(module, name):
                faults += name_faults(f"{path}.{name}", getattr(module, name), released)
            else:
                faults.append(f"{path}.{name} is gone")
    assert sum(map(len, names.values())) > 592
    assert not faults, "\n".join(faults)


def keys(names):
    """A life's parameters are named by the family that was chosen, which is a figure and not a key."""
    return {re.sub(r"/(parameters|parameter_bounds)/\w+", r"/\1/*", name) for name in names}


def test_commands_json_keys_routes_settings_and_tables(release, tmp_path):
    released, present = recorded(release, "surface.json"), run_probe(ROOT, tmp_path, "surface")
    lost = {kind: sorted(keys(names) - keys(present["offered"][kind])) for kind, names in released["offered"].items()}
    assert not any(lost.values()), lost
    known = {" ".join(name.split()[: 2 if "/api/" in name else 1]) for name in released["required"]}
    newly_required = set(present["required"]) - set(released["required"])
    assert not [name for name in newly_required if name.startswith(tuple(f"{owner} " for owner in known))]


def test_a_host_project_works_with_its_settings_unchanged(release, tmp_path, examples):
    for name, text in recorded(release, "host.json").items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    shutil.copy(examples / "pumps.csv", tmp_path)
    with (tmp_path / "plant/settings.py").open("a") as settings:
        chosen = ", ".join(recorded(release, "surface.json")["offered"]["settings"])
        settings.write(f"RELIABILITY = dict({chosen})\n")

    def manage(*arguments):
        return run_with(tmp_path, tmp_path, "manage.py", *arguments, DATABASE="plant.db")

    for models in sorted(tmp_path.glob("*/models.py"), reverse=True):
        manage("makemigrations", models.parent.name)
    manage("migrate")
    assert "no issues" in manage("check")
    seen = json.loads(manage("shell", "--no-imports", "-c", "exec(open('journey.py').read(), {})"))
    assert (seen["broken"], seen["stranger"], len(seen["stock"])) == ([], 401, 1)
