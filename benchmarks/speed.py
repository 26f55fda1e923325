"""The tables of docs/measurements.md: python benchmarks/speed.py [peers] [real] [default] [tall] [vem]

`peers` times the R packages noisysbmGGM and SILGGM in the same run, where R has them installed. They take about ten
minutes. Run on an idle machine.
"""

import argparse
import multiprocessing
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import header, mean_and_error, row
from twins import SHARED

import nsbm
from nsbm.core.catalogue import STATISTICS
from nsbm.core.settings import Settings
from nsbm.core.work import available_cores
from nsbm.inference.timing import estimate_seconds, warm_up
from nsbm.simulate import Scenario, adjusted_rand_index, fdp, noisy_block_model, tdp

REAL_TABLES = ("glycans", "diet_swap", "tumour_proteins", "metabolites", "proteome", "rna_and_protein")
SILGGM_NAMES = {
    "ren": "B_NW_SL",
    "jankova-nw": "D-S_NW_SL",
    "jankova-gl": "D-S_GL",
    "liu-sl": "GFC_SL",
    "liu-l": "GFC_L",
}


def seconds(call: Callable, repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def seconds_in_r(package: str, call: str, matrix: np.ndarray) -> float | None:
    """The time of one call on the matrix x, without starting R or reading x. None where the package is absent."""
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", f"library({package})"], capture_output=True).returncode
    ):
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder) / "x.txt", matrix)
        program = f"library({package}); x <- unname(as.matrix(read.table('x.txt'))); set.seed(1); "
        program += f"writeLines(format(system.time({call})[['elapsed']]), 'seconds.txt')"
        subprocess.run(["Rscript", "-e", program], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        return float((Path(folder) / "seconds.txt").read_text())


def beside(step: str, p: int, ours: float, theirs: float | None) -> None:
    row([step, f"{p:,}", f"{ours:.3f}", *((f"{theirs:.1f}", f"{theirs / ours:,.0f}") if theirs else ("absent", "–"))])


def peers() -> None:
    header(["Step", "p", "Ours, s", "R package, s", "Times faster"])
    for p in (100, 200):
        z = nsbm.pair_statistics(Scenario("hub", p=p).draw(0).values).z
        ours = seconds(
            partial(nsbm.infer_from_statistics, z, "greedy", variance="unknown", starts=12, initial_blocks=10)
        )
        call = f"main_noisySBM(x, NIG = TRUE, Qup = 10, nbOfZ = 12, nbCores = {available_cores()}, verbatim = FALSE)"
        beside("`greedy`", p, ours, seconds_in_r("noisysbmGGM", call, z))
    values = Scenario("hub", p=1000).draw(0).values
    for statistic, name in SILGGM_NAMES.items():
        ours = seconds(partial(nsbm.pair_statistics, values, statistic))
        standardised = ((values - values.mean()) / values.std(ddof=0)).to_numpy()
        beside(f"`{statistic}`", 1000, ours, seconds_in_r("SILGGM", f"SILGGM(x, method = '{name}')", standardised))


def _peak_memory() -> float:
    import resource  # not on Windows

    status = Path("/proc/self/status")
    if status.exists():  # ru_maxrss would carry over the parent's peak
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def _default_run(values: np.ndarray) -> list[str]:
    """The default, then liu-sl, in one process."""
    warm_up()
    repeats, results = 3 if values.shape[1] <= 250 else 1, []
    taken = seconds(lambda: results.append(nsbm.infer(values).pairs.statistic), repeats)
    memory, lasso = _peak_memory(), seconds(partial(nsbm.infer, values, "liu-sl"), repeats)
    estimate = estimate_seconds(*values.shape, Settings())
    return [
        f"`{results[0]}`",
        f"{taken:.2f}",
        f"{lasso:.2f}",
        f"{taken / lasso:.2f}",
        f"{estimate:.1f}",
        f"{memory:.2f}",
    ]


def _default_rows(tables: Iterable[tuple[str, pd.DataFrame]]) -> None:
    header(["Data", "n", "p", "Chosen", "Seconds", "`liu-sl`, s", "Ratio", "Estimate shown, s", "Peak memory, GB"])
    for name, values in tables:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            row(
                [name, *(f"{size:,}" for size in values.shape), *fresh.submit(_default_run, values.to_numpy()).result()]
            )


def default() -> None:
    cases = [("hub", 100, 200), ("band", 100, 200), ("hub", 100, 1000), ("band", 100, 1000)]
    cases += [("twin", 150, 186), ("twin", 1500, 930), ("twin", 100, 5000)]
    _default_rows((graph, Scenario(graph, n, p).draw(0).values) for graph, n, p in cases)


def real() -> None:
    """Needs the folder shared/ beside the checkout."""
    files = [(name, f"realistic/{name}.csv.gz", "auto") for name in REAL_TABLES]
    files += [("GEO genes", "files/GSE14520-GPL571_series_matrix.txt.gz", top) for top in (500, 2000, 5000)]
    _default_rows((name, nsbm.prepare(nsbm.read_table(SHARED / file), top=top).values) for name, file, top in files)


def tall() -> None:
    values = Scenario("hub", 100_000, 50).draw(0).values
    header([f"`{statistic}`" for statistic in STATISTICS])
    row([f"{seconds(partial(nsbm.infer, values, statistic), 3):.2f}" for statistic in STATISTICS])


def vem(count: int = 20) -> None:
    w, means = [[0.4, 0.05, 0.02], [0.05, 0.3, 0.1], [0.02, 0.1, 0.5]], [[3, 2, 2], [2, 2.5, 2], [2, 2, 2]]
    header(
        [
            "Data, p = 100",
            "FDR greedy",
            "TDR greedy",
            "FDR vem",
            "TDR vem",
            "Shared edges",
            "Rand index",
            "Times faster",
        ]
    )
    for name in ("three blocks", "hub", "band"):
        rows = []
        for seed in range(count):
            if name == "three blocks":
                z, truth = noisy_block_model(100, None, w, means, seed=seed)
            else:
                drawn = Scenario(name, p=100).draw(seed)
                z, truth = nsbm.pair_statistics(drawn.values).z, drawn.truth
            fits, times = [], []
            for method in ("greedy", "vem"):
                began = time.perf_counter()
                fits.append(nsbm.infer_from_statistics(z, method, seed=seed))
                times.append(time.perf_counter() - began)
            a, b = (fit.adjacency for fit in fits)
            scores = [score(edges, truth.adjacency) for edges in (a, b) for score in (fdp, tdp)]
            rows.append(
                [*scores, (a & b).sum() / (a | b).sum(), adjusted_rand_index(fits[0].blocks, fits[1].blocks), *times]
            )
        *columns, quick, slow = np.array(rows).T
        row([name, *map(mean_and_error, columns), f"{slow.sum() / quick.sum():.0f}"])


PARTS = {"peers": peers, "real": real, "default": default, "tall": tall, "vem": vem}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    chosen = parser.parse_args().parts
    warm_up()
    for part in chosen:
        PARTS[part]()
        print()
