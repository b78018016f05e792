import os
import shutil
import subprocess
import sys

import pytest
from click.testing import CliRunner
from support.scripts import BUILT_IN, ROOT

from costrate import generate
from costrate.cli.main import main


def test_checked_in_modules_and_pages_are_up_to_date(monkeypatch):
    monkeypatch.chdir(ROOT)
    result = CliRunner().invoke(main, ["generate", "--check", "--docs", "docs/models"])
    assert result.exit_code == 0, result.output


def test_nothing_else_is_checked_in_as_generated():
    modules = {path.stem for path in (ROOT / "generated").glob("*.py")} - {"__init__"}
    assert modules == {name + ending for name in BUILT_IN for ending in ("", "_mp")}
    assert {path.stem for path in (ROOT / "docs/models").iterdir()} == set(BUILT_IN)


@pytest.mark.parametrize("seed", ["1", "4242"])
def test_bytes_do_not_depend_on_the_hash_seed(seed):
    command = [sys.executable, "-m", "costrate.cli", "generate", "--check", "--docs", "docs/models"]
    command += ["multistate", "reliability_threshold", "k_out_of_n"]
    run = subprocess.run(command, cwd=ROOT, env={**os.environ, "PYTHONHASHSEED": seed}, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


def test_using_a_module_imports_no_symbolic_library():
    program = (
        "import sys; from costrate import Weibull; from costrate.generated import k_out_of_n as m\n"
        "m.optimum(units=1, required=1, lifetime=Weibull(shape=2, scale=1), fatal_probability=1,"
        " minimal_repair_cost=0, planned_cost=1, failure_cost=5)\n"
        "print(sorted({'sympy', 'mpmath', 'hypothesis'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "[]\n"


def test_a_copy_of_the_checkout_gives_the_same_bytes(tmp_path, monkeypatch):
    """So it is where costrate is installed from the checkout without --editable."""
    for folder in ("derivations", "generated"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    assert [outcome.status for outcome in generate("multistate", check=True)] == ["unchanged"]
