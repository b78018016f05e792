import csv
import io
import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from costrate.cli.main import main

AGE_REPLACEMENT = """\
model = "k_out_of_n"

[parameters]
units = 1
required = 1
lifetime = { distribution = "weibull", shape = 2.5, scale = 1000 }
fatal_probability = 1
minimal_repair_cost = 0
planned_cost = 1
failure_cost = 5
"""


def _not_strict(name):
    raise AssertionError(f"{name} is not strict JSON")


@pytest.fixture
def run():
    """Run the command. The result's `json()` and `rows()` parse its output."""

    def run(*arguments):
        result = CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)
        result.json = lambda: json.loads(result.stdout, parse_constant=_not_strict)
        result.rows = lambda: list(csv.DictReader(io.StringIO(result.stdout)))
        return result

    return run


@pytest.fixture
def write(tmp_path):
    def write(content, name="file.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def examples():
    return Path(__file__).parents[2] / "examples"


@pytest.fixture
def age(write):
    """A scenario of age replacement."""
    return write(AGE_REPLACEMENT, "age.toml")
