"""What the benchmarks of error rates share."""

import argparse
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits

from nsbm.core.work import available_cores


def replicate(task: Callable, items: Iterable, workers: int | None = None) -> np.ndarray:
    """The task's numbers for each item, one row an item."""
    with ProcessPoolExecutor(workers or available_cores(), initializer=threadpool_limits, initargs=(1,)) as pool:
        return np.array(list(pool.map(task, items, chunksize=2)))


def mean_and_error(values: np.ndarray, digits: int = 3) -> str:
    return f"{values.mean():.{digits}f} ± {values.std(ddof=1) / np.sqrt(len(values)):.{digits}f}"


def in_thousandths(scores: np.ndarray) -> str:
    """ "FDR (standard error) / TDR (standard error)" from one row a data set, the errors in thousandths."""
    errors = 1000 * scores.std(axis=0, ddof=1) / np.sqrt(len(scores))
    return " / ".join(f"{mean:.3f} ({error:.0f})" for mean, error in zip(scores.mean(axis=0), errors, strict=True))


def row(cells: Sequence[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(cells: Sequence[str]) -> None:
    row(cells)
    print("|" + "---|" * len(cells))


def print_tables(tables: Mapping[str, Callable[[int], None]], description: str, replicates: int) -> None:
    """Those named on the command line, or all. Each is given the number of replicates."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("tables", nargs="*", default=list(tables), help=", ".join(tables))
    parser.add_argument("--replicates", type=int, default=replicates)
    args = parser.parse_args()
    for name in args.tables:
        tables[name](args.replicates)
        print()
