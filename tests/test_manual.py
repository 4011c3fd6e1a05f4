"""The manual's links lead somewhere, and its Python works as written."""

import inspect
import pkgutil
import re
import subprocess
import sys

import pytest

from tests.running_site import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
REFERENCE = (ROOT / "docs/python.md").read_text("utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_has_a_target(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.is_file(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_public_name_exists_and_describes_its_arguments():
    names = re.findall(r"^\| `([\w.]+)` \|", REFERENCE, re.MULTILINE)
    assert len(names) > 25
    for name in names:
        value = pkgutil.resolve_name(name)
        assert value.__doc__, name
        if inspect.isfunction(value) and len(arguments := inspect.signature(value).parameters) > 1:
            assert not [argument for argument in arguments if f" {argument}: " not in value.__doc__], name


def test_the_examples_run_without_django():
    examples = re.findall(r"```python\n(.*?)```", REFERENCE, re.DOTALL)
    program = "\n".join([*examples, "import sys; assert 'django' not in sys.modules"])
    ran = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=False)
    assert (ran.stderr, "Pump" in ran.stdout) == ("", True)
