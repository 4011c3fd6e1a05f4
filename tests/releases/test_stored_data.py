"""A database and a backup made by a release open whole, with their reports, in both languages."""

import json
import re
import zipfile

import pytest
from django.utils import translation

from reliability_core.i18n import localized
from reliability_core.i18n.messages import wording_of
from tests.releases.record import DATABASE, RELEASES, placeholders, probe, recorded, run_with
from tests.running_site import ROOT

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
# The recorded sentences include some that only forms showed. These have since been reworded.
NEVER_STORED = {"Which machine. Required.", "Which part. Without this column the log is about one part."}
UNDO_OVERLAPPING_LOGS = """
from maintenance.models import FailureRecord, ImportBatch
from reliability_core.importing import flow
from reliability_core.jobs.runner import run_here

mixers = FailureRecord.objects.filter(machine__machine_model__name="Mixer")
print(mixers.count())
for name in ("mixers early.csv", "mixers late.csv"):
    flow.undo(batch := ImportBatch.objects.get(file_name=name))
    run_here(batch.job)
    print(mixers.count())
"""


def losses(stored, present, path=""):
    """Keys may be added; nothing else may differ."""
    if isinstance(stored, dict) and isinstance(present, dict):
        for key, value in stored.items():
            yield from losses(value, present.get(key, "(absent)"), f"{path}/{key}")
    elif isinstance(stored, list) and isinstance(present, list) and len(stored) == len(present):
        for index, pair in enumerate(zip(stored, present, strict=True)):
            yield from losses(*pair, f"{path}/{index}")
    elif stored != present:
        yield f"{path}: {stored!r} became {present!r}"


def rows_by_table(backup):
    with zipfile.ZipFile(backup) as archive:
        tables = json.loads(archive.read("manifest.json"))["tables"]
        rows = {name: map(json.loads, archive.read(f"{name}.jsonl").splitlines()) for name in tables}
    return {
        name: {row[0]: dict(zip(table["fields"], row, strict=True)) for row in rows[name]}
        for name, table in tables.items()
    }


def test_its_database_migrates_and_shows_what_it_showed(release, tmp_path):
    (tmp_path / DATABASE).write_bytes(recorded(release, DATABASE))
    run_with(ROOT, tmp_path, "manage.py", "migrate")
    stored, present = recorded(release, "contents.json"), probe(ROOT, tmp_path, "contents")
    assert not list(losses(stored["rows"], present["rows"]))[:20]
    reports = {name: report for name, report in stored["reports"].items() if report}
    assert len(reports) > 10
    for name, report in reports.items():
        for language, was in report.items():
            now = present["reports"][name][language]
            assert now["pdf"] == "%PDF"
            assert not set(was["numbers"]) - set(now["numbers"]), name
            assert not set(now["latin"]) - set(was["latin"]), f"{name} has English in its Russian report"
    for address in stored["pages"]:
        assert present["pages"][address]["status"] == [200, 200], address
    english = {page: set(present["pages"][page]["latin"]) - set(was["latin"]) for page, was in stored["pages"].items()}
    assert not any(english.values()), {page: words for page, words in english.items() if words}
    undone = run_with(ROOT, tmp_path, "manage.py", "shell", "--no-imports", "-c", UNDO_OVERLAPPING_LOGS)
    # The early log has 14 months and 5 other rows. The late one has months 11 to 24.
    assert undone.split() == ["29", "14", "0"]


@pytest.mark.parametrize("target", ["SQLite", "PostgreSQL"])
def test_its_backup_restores_every_value(release, tmp_path, request, target):
    environment = {"DATABASE_URL": request.getfixturevalue("postgres").url} if target == "PostgreSQL" else {}
    run_with(ROOT, tmp_path, "manage.py", "restore", release / "backup.zip", **environment)
    run_with(ROOT, tmp_path, "manage.py", "backup", tmp_path / "again.zip", **environment)
    assert not list(losses(rows_by_table(release / "backup.zip"), rows_by_table(tmp_path / "again.zip")))[:20]


def test_every_message_that_it_could_store_can_still_be_written(release):
    stored = recorded(release, "messages.json")
    assert len(stored["codes"]) + len(stored["sentences"]) > 500
    for code, parameters in stored["codes"].items():
        assert wording_of(code), f"{code} is gone"
        assert set(placeholders(wording_of(code).forms[-1])) <= set(parameters), code
    with translation.override("ru"):
        samples = [re.sub(r"\{.*?\}", "7", template) for template in set(stored["sentences"]) - NEVER_STORED]
        assert not [text for text in samples if re.search("[a-z]{3} [a-z]{2,}", text) and localized(text) == text]
