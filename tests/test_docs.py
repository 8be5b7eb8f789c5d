"""The README's commands work, links lead somewhere, and the page of limits has the code's values."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from qasmcheck.model import limits

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "fixtures" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def qasmcheck(line):
    command = [sys.executable, "-m", "qasmcheck", *shlex.split(line)]
    return subprocess.run(
        command, cwd=ROOT, capture_output=True, text=True, env=os.environ | {"NO_COLOR": "1"}
    )


def test_the_readme_shows_the_real_spec_and_report():
    readme = text("README.md")
    line, shown = re.search(r"\$ qasmcheck (.*?)\n(.*?)```", readme, re.DOTALL).groups()
    assert qasmcheck(line).stdout == shown
    assert text("fixtures/examples/adder.oracle") in readme


@pytest.mark.parametrize(
    "line",
    re.findall(r"\.venv/bin/qasmcheck (.*)", text("README.md"))
    + re.findall(r"^qasmcheck (.*)", text("docs/verify.md"), re.MULTILINE),
)
def test_commands_pass(line):
    done = qasmcheck(line)
    assert (done.returncode, done.stdout[:4]) == (0, "PASS"), done


def test_ci_runs_the_readmes_test_command():
    assert re.search(r"^python3 .*pytest.*", text("README.md"), re.MULTILINE)[0] in text(".ci/run")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text(page), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_readme_lists_every_page():
    assert [
        page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in text("README.md")
    ] == []


def test_the_stated_limits_are_the_real_ones():
    rows = re.findall(r"\| ([\d,.]+)( MiB)? \| `(\w+)` \|", text("docs/limits.md"))
    stated = {name: float(value.replace(",", "")) * (2**20 if unit else 1) for value, unit, name in rows}
    assert len(stated) > 30
    assert stated == {name: getattr(limits, name) for name in stated}
