"""Describes whichever version of the program it is run with, so that a release and today's code can be compared.

Usage: python probe.py surface|populate|contents OUTPUT. It goes through the API and other public entry points only.
"""

import dataclasses
import importlib
import inspect
import io
import json
import pkgutil
import re
import sys
from pathlib import Path

APPS = ("reliability_core", "maintenance", "fmea", "allocation", "simulation")
INTERNAL = re.compile(
    r"\.(admin|api|apps|management|migrations|tasks|templatetags|urls|views)\b"
    # The steps inside an import. A program starts one through `imports` or `importing`.
    r"|\.services\.(import_(catalogue|changes|kinds|lists|writing)|bulk_updates)$"
)
# These follow the clock, and not the stored data.
CLOCK_KEYS = {"next_due"}
FILE_COMMANDS = {
    "fit_life": ["lives.csv"],
    "plan_spares": ["pumps.csv", "--horizon", "2000"],
    "backtest_spares": ["pumps.csv", "--horizon", "500"],
    "score_fmea": ["panel.csv"],
    "allocate": ["harvester.csv", "--target", "0.8"],
    "simulate": ["tractor.json", "--trials", "1000", "--seed", "1"],
}


def parameters(function):
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[each.name, each.kind.name, each.default is not each.empty] for each in found]


def members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.partition(".")[0] in APPS]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    values = {name: inspect.getattr_static(cls, name, None) for name in sorted(names) if name[0] != "_"}
    return {
        name: parameters(getattr(cls, name)) if inspect.isfunction(value) or isinstance(value, classmethod) else None
        for name, value in values.items()
    }


def own_names(module):
    assigned = re.findall(r"^(\w+(?:, \w+)*)(?::[^=\n]+)? = ", inspect.getsource(module), re.MULTILINE)
    defined = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
    names = {*defined, *", ".join(assigned).split(", "), *getattr(module, "__all__", ())} - {"logger"}
    typing_aids = {name for name in names if type(getattr(module, name, None)).__name__ == "TypeVar"}
    return sorted(name for name in names - typing_aids if name and name[0] != "_" and hasattr(module, name))


def python_names():
    found = {}
    for app in APPS:
        for info in pkgutil.walk_packages(importlib.import_module(app).__path__, f"{app}."):
            if INTERNAL.search(info.name):
                continue
            module = importlib.import_module(info.name)
            found[info.name] = {}
            for name in own_names(module) if Path(module.__file__).stat().st_size else ():
                value = getattr(module, name)
                is_class = inspect.isclass(value) and value.__module__.partition(".")[0] in APPS
                found[info.name][name] = {
                    "parameters": parameters(value) if is_class or inspect.isfunction(value) else None,
                    "members": members(value) if is_class else {},
                }
    return found


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in {f"{path}/{key}", *key_paths(item, f"{path}/{key}")}}
    return {found for item in value for found in key_paths(item, path)} if isinstance(value, list) else set()


def commands():
    """Each command's flags and choices, and the JSON keys of those that read a file."""
    from django.core.management import call_command, get_commands, load_command_class

    offered, required = set(), set()
    for name, app in get_commands().items():
        if app in (*APPS, "reliability_site"):
            for action in load_command_class(app, name).create_parser("reliability", name)._actions:
                for flag in action.option_strings or [action.dest]:
                    offered |= {f"{name} {flag}", *(f"{name} {flag} {choice}" for choice in action.choices or ())}
                    required |= {f"{name} {flag}"} if action.required else set()
    for name, (file, *flags) in FILE_COMMANDS.items():
        call_command(name, f"examples/{file}", *flags, "--json", stdout=(output := io.StringIO()), stderr=io.StringIO())
        offered |= key_paths(json.loads(output.getvalue()), f"{name} --json ")
    return offered, required


def routes(patterns, prefix="/"):
    for pattern in patterns:
        text = prefix + re.sub(r"\(\?P<\w+>[^)]*\)|<[^>]*>", "*", str(pattern.pattern)).strip("^$")
        if hasattr(pattern, "url_patterns"):
            yield from routes(pattern.url_patterns, text)
        else:
            yield f"{text} {pattern.name}"


def api_operations():
    """Each operation's parameters, and the keys that it takes and gives."""
    from drf_spectacular.generators import SchemaGenerator
    from drf_spectacular.settings import patched_settings

    from reliability_core.api.urls import SchemaView

    with patched_settings(SchemaView.custom_settings):
        document = SchemaGenerator().get_schema(public=True)
    offered, required = set(), set()

    def note(schema, path):
        schema = document["components"]["schemas"].get(schema.get("$ref", "").rpartition("/")[2], schema)
        offered.update(f"{path} = {choice}" for choice in schema.get("enum", ()))
        required.update(f"{path}/{name}" for name in schema.get("required", ()) if " takes " in path)
        for name, inner in schema.get("properties", {}).items():
            offered.add(f"{path}/{name}")
            note(inner, f"{path}/{name}")
        for inner in (*schema.get("allOf", ()), *schema.get("oneOf", ()), *filter(None, [schema.get("items")])):
            note(inner, path)

    for address, operations in document["paths"].items():
        for verb, operation in operations.items():
            name = f"{verb} {address}"
            offered |= {name, *(f"{name}?{each['name']}" for each in operation.get("parameters", ()))}
            bodies = {"takes": operation.get("requestBody", {}), **operation["responses"]}
            for side, body in bodies.items():
                for content in body.get("content", {}).values():
                    note(content["schema"], f"{name} {side} ")
    return offered, required


def surface():
    from django.apps import apps
    from django.urls import get_resolver

    from reliability_core import conf, registry

    models = [model._meta for model in apps.get_models() if model._meta.app_label in APPS]
    (flags, required_flags), (operations, required_keys) = commands(), api_operations()
    return {
        "python": python_names(),
        "offered": {
            "commands": sorted(flags),
            "api": sorted(operations),
            "routes": sorted(set(routes(get_resolver().url_patterns))),
            "settings": [f"{name} = {default!r}" for name, default in conf.DEFAULTS.items()],
            "jobs": sorted(registry.job_kinds),
            "columns": sorted(f"{m.label} {m.db_table} {f.name} {f.column}" for m in models for f in m.concrete_fields),
        },
        "required": sorted(required_flags | required_keys),
    }


def superuser_client():
    from django.contrib.auth.models import User
    from django.test import Client

    client = Client(HTTP_HOST="localhost")
    client.force_login(User.objects.get_or_create(username="admin", is_staff=True, is_superuser=True)[0])
    return client


def populate():
    """The demo, and beside it what a demo lacks: imports, warnings, refusals and a failed job."""
    from django.core.files.uploadedfile import SimpleUploadedFile
    from django.core.management import call_command

    from reliability_core.models import Job
    from reliability_core.services import job_runner, jobs
    from reliability_site import demo

    call_command("migrate", verbosity=0)
    jobs.publish = lambda job_id: False
    client = superuser_client()
    demo.load(print)

    def post(route, text=None, name="", **values):
        file = {"file": SimpleUploadedFile(name, text.encode())} if text else {}
        response = client.post(f"/api/v1/{route}/", file | values)
        assert response.status_code in (200, 201), response.content
        while job := Job.objects.filter(status="queued").order_by("id").first():
            job_runner.run(job.pk)
        return response.json()

    months = [f"M-1,Mixer,Paddle No. 1,{year}-{month:02}-11,5" for year in (2021, 2022) for month in range(1, 13)]
    inactive = [f"M-2,Mixer,Paddle No. 1,2021-01-{day:02},5" for day in (3, 9, 14, 20, 27)]
    header = "machine,model,part,date,cost\n"
    first = header + "\n".join([*months[:14], *inactive, "M-2,Mixer,Seal,yesterday,many"])
    post("imports", first, "mixers early.csv", skip_bad_rows=True)
    post("imports", header + "\n".join(months[10:]), "mixers late.csv")
    post("imports", header + "M-3,Mixer,Seal,never,1", "refused.csv")
    post("imports", "part,cost,on hand\nPaddle No. 1,12.50,3\nScraper,4,1", "stock.csv", kind="parts")
    post("tree-imports", Path("examples/harvester.csv").read_text("utf-8"), "harvester.csv", model="Combine")
    mixer = client.get("/api/v1/machine-models/?name=Mixer").json()["results"][0]["id"]
    post("spares-plans", horizon=180, machine_models=[mixer])
    post("backtests", horizon=9000, machine_models=[mixer])
    Job.objects.update(worker="")


def rows_of(client, route):
    page = {"next": f"/api/v1/{route}/?page_size=1000&ordering=id"}
    while page["next"]:
        page = client.get(page["next"]).json()
        yield from page["results"]


def latin_words(text):
    return sorted(set(re.findall(r"\b[a-z]{3,}\b", text)))


def report_of(client, route, pk):
    """What a stored result's downloads hold. Sentences may be reworded, so only numbers and Latin words count."""
    import openpyxl

    found = {}
    for language in ("en", "ru"):
        pdf, xlsx = (client.get(f"/api/v1/{route}/{pk}/{kind}/?language={language}") for kind in ("pdf", "xlsx"))
        if pdf.status_code != 200:
            return None
        book = openpyxl.load_workbook(io.BytesIO(xlsx.getvalue()), read_only=True)
        cells = [cell for sheet in book for row in sheet.values for cell in row]
        found[language] = {
            "pdf": pdf.getvalue()[:4].decode(),
            "numbers": sorted({f"{cell:.6g}" for cell in cells if isinstance(cell, int | float)}),
            "latin": latin_words(" ".join(cell for cell in cells if isinstance(cell, str) and language == "ru")),
        }
    return found


def contents():
    """Every row that the API gives, and each stored result's report and page."""
    from reliability_core.api.urls import router

    client, found = superuser_client(), {"rows": {}, "reports": {}, "pages": {}}
    for route, view, _ in router.registry:
        options = view.queryset.model._meta
        for row in rows_of(client, route):
            name = f"{route}/{row['id']}"
            is_result = "job" in row or row.get("status") == "approved"
            if is_result or (route == "plan-lines" and row["warnings"]):
                row = client.get(f"/api/v1/{name}/").json()
            found["rows"][name] = {key: value for key, value in row.items() if key not in CLOCK_KEYS}
            if is_result and hasattr(view, "pdf"):
                found["reports"][name] = report_of(client, route, row["id"])
            if is_result:
                address = f"/admin/{options.app_label}/{options.model_name}/{row['id']}/change/"
                english, russian = (
                    client.get(address, follow=True, HTTP_ACCEPT_LANGUAGE=code) for code in ("en", "ru")
                )
                text = re.sub(r"<(script|style).*?</\1>|<[^>]*>|&\w+;", " ", russian.text, flags=re.DOTALL)
                found["pages"][address] = {
                    "status": [english.status_code, russian.status_code],
                    "latin": latin_words(text),
                }
    return found


if __name__ == "__main__":
    import django

    django.setup()
    step, output = sys.argv[1:]
    Path(output).write_text(json.dumps({"surface": surface, "populate": populate, "contents": contents}[step]()))
