import shlex

import pytest

from qasmcheck.cli import main
from tests.cli.project import Done


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys):
    """Runs `qasmcheck LINE` in this process."""

    def run(line):
        code = main(shlex.split(line))
        return Done(code, *capsys.readouterr())

    return run
