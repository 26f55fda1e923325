import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import nsbm
from nsbm.cli import main
from nsbm.core import compiling
from nsbm.data.examples import EXAMPLES

STUDY = ["study", "--preset", "sachs", "--procedures", "mb", "--replicates", "1", "--out"]


def hold_open(monkeypatch, held):
    """As Excel does on Windows: the file can be read, and neither written nor replaced."""
    open_file, replace = Path.open, Path.replace

    def refuse(path):
        if Path(path) == held:
            raise PermissionError(errno.EACCES, "Permission denied", str(path))

    monkeypatch.setattr(
        Path, "open", lambda path, mode="r", *a, **k: ("r" in mode or refuse(path), open_file(path, mode, *a, **k))[1]
    )
    monkeypatch.setattr(Path, "replace", lambda path, target: refuse(target) or replace(path, target))


def test_a_results_file_that_is_open_in_excel_is_named_and_left_whole(tmp_path, monkeypatch, capsys):
    path = tmp_path / "results.csv"
    assert main([*STUDY, str(path)]) == 0
    before = path.read_bytes()
    hold_open(monkeypatch, path)
    assert main([*STUDY, str(path)]) == 2
    assert "results.csv” cannot be written: it is open in Excel" in capsys.readouterr().err
    assert path.read_bytes() == before and os.listdir(tmp_path) == ["results.csv"]


def test_a_folder_with_a_file_open_in_excel_is_not_half_replaced(tmp_path, monkeypatch, capsys):
    for name in ("edges.csv", "nodes.csv"):
        (tmp_path / name).write_text("earlier")
    hold_open(monkeypatch, tmp_path / "nodes.csv")
    assert main(["infer", str(EXAMPLES["sachs"].path), "--out", str(tmp_path), "--overwrite"]) == 2
    assert "nodes.csv” cannot be written: it is open in Excel" in capsys.readouterr().err
    assert (tmp_path / "edges.csv").read_text() == "earlier"


@pytest.mark.skipif(os.name == "nt", reason="needs owners and modes")
def test_a_cache_folder_that_others_can_write_to_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    folder = Path(compiling._private_folder())
    folder.chmod(0o777)
    with pytest.raises(PermissionError):
        compiling._private_folder()


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs owners and modes")
@pytest.mark.parametrize("temporary", [True, False])
def test_kernels_run_where_neither_the_package_nor_the_home_folder_can_be_written_to(tmp_path, temporary):
    """A file in the place of each folder stops root too."""
    package = shutil.copytree(Path(nsbm.__file__).parent, tmp_path / "nsbm", ignore=lambda *_: ["__pycache__"])
    cache = tmp_path / f"nsbm-kernels-{os.getuid()}"
    for blocked in [
        tmp_path / "home",
        *[cache] * (not temporary),
        *(one.parent / "__pycache__" for one in package.rglob("*.py")),
    ]:
        blocked.touch()
    environment = {name: text for name, text in os.environ.items() if not name.startswith(("NUMBA", "XDG"))}
    environment |= {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)}
    code = "import nsbm, numpy; print(nsbm.__file__, nsbm.pair_statistics(numpy.random.rand(30, 4), 'ren').z.shape)"
    said = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert said.stdout == f"{package / '__init__.py'} (4, 4)\n", said.stderr
    assert bool(list(tmp_path.rglob("*.nbi"))) == temporary


@pytest.mark.slow
def test_a_kernel_is_compiled_anew_when_one_that_it_calls_has_changed(tmp_path):
    package = shutil.copytree(Path(nsbm.__file__).parent, tmp_path / "nsbm", ignore=lambda *_: ["__pycache__"])
    environment = {name: text for name, text in os.environ.items() if not name.startswith("NUMBA")}
    code = (
        "import numpy as np; from nsbm.core.work import Work; from nsbm.engine.statistics import glasso as g; "
        "print(g.graphical_lasso(np.array([[1, 0.6], [0.6, 1]]), 0.1, 1e-8, Work())[0][0, 1].round(3), "
        "len(g._update_columns.stats.cache_hits))"
    )

    def run():
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True).split()

    assert (run(), run()) == (["-0.667", "0"], ["-0.667", "1"])  # −w/(1 − w²), with w = 0.6 − λ
    lasso = package / "engine" / "statistics" / "lasso.py"
    lasso.write_text(lasso.read_text("utf-8").replace("bound = penalty\n", "bound = 2 * penalty\n"), "utf-8")
    assert run() == ["-0.476", "0"]
    assert len(list(package.rglob("glasso*.nbi"))) == 1
