"""The commands that store nothing, as processes."""

import json

import pytest

from reliability_site.cli import FILE_COMMANDS
from tests.running_site import EXAMPLES, reliability


@pytest.mark.parametrize("name", FILE_COMMANDS)
def test_it_loads_no_models_and_answers_as_it_does_inside_django(tmp_path, examples, command, name):
    arguments = [examples / EXAMPLES[name][0], *EXAMPLES[name][1:]]
    done = reliability(tmp_path / "data", name, *arguments, "--json", PYTHONPROFILEIMPORTTIME="1")
    assert done.returncode == 0, done.stderr[-1000:]
    assert "django.db.models" not in done.stderr
    assert json.loads(done.stdout) == command(name, *arguments)
    assert not (tmp_path / "data").exists()


def test_the_table_can_be_russian_but_json_never_is(tmp_path, examples, command):
    arguments = ["plan_spares", examples / "pumps.csv", "--horizon", "2000"]
    assert "Деталь" in reliability(tmp_path, *arguments, "--language", "ru").stdout
    assert command(*arguments, "--language", "ru") == command(*arguments)


def test_bad_input_is_explained_with_no_traceback(tmp_path, write):
    done = reliability(tmp_path, "fit_life", write("time\n5\nsoon\n"))
    assert (done.returncode, "Row 3" in done.stderr, "Traceback" in done.stderr) == (1, True, False)
