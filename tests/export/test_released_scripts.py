"""Scripts that release f92552c exported, with their data. Never write them again: mend the library."""

import runpy
from pathlib import Path

import pytest

SCRIPTS = sorted(Path(__file__).with_name("scripts").glob("*.py.txt"))


def test_each_kind_of_data_has_its_script():
    assert {path.name.partition(".")[0] for path in SCRIPTS} >= {
        "conditional",
        "counts",
        "gaps",
        "covariates",
        "ratings",
    }


@pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: path.name)
def test_a_released_script_repeats_its_links(path, capsys):
    assert runpy.run_path(str(path))["result"].n_edges > 10
    assert capsys.readouterr().err.startswith("The same")
