import shutil
import warnings
from pathlib import Path

import pytest
from click.testing import CliRunner
from support.scripts import BUILT_IN, derived, edit, examples_of, modules_of

import costrate
from costrate.cli.main import main
from costrate.codegen import generating

SCRIPT, MODULE = Path("derivations/pump.py"), Path("generated/pump.py")
PUMP = {"lifetime": 100, "life_ratio": 2, "repair_cost": 50, "replacement_cost": 1000}


def run(*arguments):
    return CliRunner().invoke(main, arguments)


def files():
    return {path: path.read_bytes() for path in Path("generated").iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def generated_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pump")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        costrate.new_model("pump")
        assert [outcome.status for outcome in costrate.generate()] == ["written"]
    return folder


@pytest.fixture
def project(generated_once, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(generated_once, tmp_path / "project"))


def test_an_unchanged_model_is_not_rewritten(project):
    before = MODULE.stat().st_mtime_ns
    assert "unchanged" in run("generate").output
    assert MODULE.stat().st_mtime_ns == before
    assert costrate.load_module("pump", "generated").rate(N=2, **PUMP) == 7


def test_regenerating_shows_the_old_formula_beside_the_new(project):
    edit(SCRIPT, "c_r * (N - 1)", "c_r * N")
    (outcome,) = costrate.generate()
    assert [change.name for change in outcome.changes] == ["rate", "cycle_cost"]
    assert "N - 1" in outcome.changes[1].old and "N - 1" not in outcome.changes[1].new
    assert costrate.load_module("pump", "generated").rate(N=2, **PUMP) == pytest.approx(1100 / 150, rel=1e-14)


def test_check_finds_drift_and_writes_nothing(project):
    edit(MODULE, "N - 1", "N - 2")
    before = files()
    result = run("generate", "--check")
    assert result.exit_code == 1
    assert "N - 2" in result.output and "To mend it, run: costrate generate" in result.output
    assert files() == before


def test_a_module_older_than_its_script_warns(project):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        costrate.load_module("pump", "generated").rate(N=2, **PUMP)
    edit(SCRIPT, "c_r * (N - 1)", "c_r * N")
    with pytest.warns(costrate.StaleModuleWarning, match="pump.py"):
        costrate.load_module("pump", "generated").rate(N=2, **PUMP)


def test_a_module_that_fails_verification_is_not_written(project, monkeypatch):
    before, honest = files(), generating.float_module
    wrong = lambda *arguments: honest(*arguments).replace("as_number(cost)", "as_number(cost * 1.000001)")  # noqa: E731
    monkeypatch.setattr(generating, "float_module", wrong)
    result = run("generate")
    assert result.exit_code == 1 and "failed verification" in result.output
    assert files() == before


def test_an_interrupted_run_leaves_the_earlier_module(project, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    before = files()
    edit(SCRIPT, "c_r * (N - 1)", "c_r * N")
    monkeypatch.setattr(generating, "_verify", lambda *modules: None)
    monkeypatch.setattr("os.fsync", interrupt)
    assert run("generate").exit_code == 130
    assert files() == before


@pytest.mark.parametrize("name", ["pump.py", "pump_mp.py"])
def test_a_file_of_the_users_is_never_overwritten(project, name):
    Path("generated", name).write_text("mine = True\n")
    edit(SCRIPT, "c_r * (N - 1)", "c_r * N")
    before = files()
    result = run("generate")
    assert result.exit_code == 2 and "not written by costrate" in result.output
    assert files() == before


def test_only_a_module_whose_script_is_gone_is_removed(project, monkeypatch):
    monkeypatch.setattr(generating, "_verify", lambda *modules: None)
    Path("generated/notes.py").write_text("mine = True\n")
    costrate.generate("failure_modes")
    costrate.new_model("valve")
    SCRIPT.unlink()
    assert [outcome.status for outcome in costrate.generate(check=True)] == ["drifted", "drifted"]
    assert MODULE.exists()
    costrate.generate()
    assert {path.stem for path in files()} == {"notes", "valve", "valve_mp", "failure_modes", "failure_modes_mp"}


def test_two_scripts_cannot_share_a_name(project):
    shutil.copy(SCRIPT, SCRIPT.with_stem("copy"))
    with pytest.raises(costrate.InputError, match="both name their model pump"):
        costrate.generate()


def test_a_change_to_an_imported_neighbour_is_seen(project, monkeypatch):
    monkeypatch.setattr(generating, "_verify", lambda *modules: None)
    prices = Path("derivations/_prices.py")
    prices.write_text("MARKUP = 2\n")
    edit(SCRIPT, '"replacement": c_0', '"replacement": __import__("_prices").MARKUP * c_0')
    costrate.generate()
    prices.write_text("MARKUP = 3\n")
    with pytest.warns(costrate.StaleModuleWarning, match="_prices.py"):
        costrate.load_module("pump", "generated").rate(N=1, **PUMP)
    costrate.generate()
    assert costrate.load_module("pump", "generated").rate(N=1, **PUMP) == 30


@pytest.mark.parametrize(("name", "cause"), [("pump", "exists already"), ("../up", "not a name"), ("class", "class")])
def test_new_refuses_a_bad_name(project, name, cause):
    before = SCRIPT.read_bytes()
    result = run("new", name)
    assert result.exit_code == 2 and cause in result.output
    assert SCRIPT.read_bytes() == before


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_copy_stands_alone_and_has_the_same_rate(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = costrate.new_model("mine", name)
    assert "costrate.derivations" not in script.read_text()
    copy, original = costrate.derive(script), derived(name)
    inputs = examples_of(original) | {key: each.example for key, each in original.statement.decisions.items()}
    assert modules_of(copy)[0].rate(**inputs) == costrate.load_module(name).rate(**inputs)


def test_a_forgotten_term_gets_a_warning(project):
    edit(SCRIPT, "c_r * (N - 1)", "N")
    with pytest.warns(UserWarning, match="no result of pump depends on repair_cost"):
        costrate.generate(check=True)
