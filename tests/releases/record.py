"""Add a release to the compatibility tests, by running that commit's own code and keeping what it made.

Usage: python -m tests.releases.record COMMIT
"""

import io
import json
import lzma
import re
import runpy
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from itertools import chain
from pathlib import Path
from string import Formatter

from babel.messages import pofile

from reliability_core.i18n.messages import wordings_in
from tests.running_site import ROOT, site_environment

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/surface.json.xz"))
DATABASE = "reliability.sqlite3"


def run_with(code, data, *arguments, **environment):
    """Run Python on the program in the folder `code`."""
    settings = {"PYTHONPATH": str(code), "DJANGO_SETTINGS_MODULE": "reliability_site.settings", "SECRET_KEY": "probe"}
    variables = site_environment(data, RELIABILITY_TIME_ZONE="UTC", OPENBLAS_NUM_THREADS="1", **settings, **environment)
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=code, env=variables, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def probe(code, data, step, **environment):
    run_with(code, data, HERE / "probe.py", step, output := data / "probe.json", **environment)
    return json.loads(output.read_text())


def recorded(release, name):
    content = lzma.decompress((release / f"{name}.xz").read_bytes())
    return json.loads(content) if name.endswith(".json") else content


def stored_messages(code):
    """What its results can hold: the parameters of each code or, from the first release, English sentences."""
    wordings = {name: wording for app in code.iterdir() for name, wording in wordings_in(app).items()}
    if wordings:
        return {"sentences": [], "codes": {name: placeholders(wording.forms[-1]) for name, wording in wordings.items()}}
    catalogues = [pofile.read_po(io.BytesIO(path.read_bytes())) for path in code.glob("*/locale/ru/*/django.po")]
    stored = [
        message.id[-1] if message.pluralizable else message.id
        for message in chain(*catalogues)
        if not message.context and any(re.match("methods|readers|tables|services", at) for at, _ in message.locations)
    ]
    return {"sentences": sorted(set(stored)), "codes": {}}


def placeholders(template):
    return sorted({name for _, name, _, _ in Formatter().parse(template) if name})


def record(commit):
    with tempfile.TemporaryDirectory() as scratch:
        code, data, kept = Path(scratch, "code"), Path(scratch, "data"), HERE / commit
        for folder in (code, data, kept):
            folder.mkdir(exist_ok=True)
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", code], input=archive, check=True)
        probe(code, data, "populate")
        run_with(code, data, "manage.py", "backup", data / "backup.zip")
        shutil.copyfile(data / "backup.zip", kept / "backup.zip")
        with closing(sqlite3.connect(data / DATABASE)) as database:
            database.execute("VACUUM INTO ?", [str(data / "copy")])
        found = {step: probe(code, data, step) for step in ("surface", "contents")}
        found["host"] = runpy.run_path(str(code / "tests/plugin/host_project.py"))["FILES"]
        found["messages"] = stored_messages(code)
        for name, value in found.items():
            (kept / f"{name}.json.xz").write_bytes(lzma.compress(json.dumps(value).encode()))
        (kept / f"{DATABASE}.xz").write_bytes(lzma.compress((data / "copy").read_bytes()))


if __name__ == "__main__":
    record(sys.argv[1])
