"""The last lines of an exported script. Both functions are copied into it, so they use only what it imports."""

import hashlib
import sys

import numpy as np
import pandas as pd

import nsbm


def fingerprint(values: pd.DataFrame, labels: pd.DataFrame | None = None) -> str:
    """Of the data as they were read, to single precision."""
    numbers = np.nan_to_num(values.to_numpy(float), nan=-1.5e30).clip(-1e38, 1e38).astype("<f4")
    texts = [list(map(str, values.columns)), None if labels is None else labels.to_csv(index=False, lineterminator=";")]
    return hashlib.sha256(numbers.tobytes() + ascii(texts).encode()).hexdigest()[:16]


def tell_if_repeated(edges: pd.DataFrame, data: list[str], original: dict) -> None:
    """Say how many links differ from the original ones, and whether the data or the version changed."""
    found = {frozenset(pair) for pair in zip(edges["source"], edges["target"], strict=True)}
    before = {frozenset(pair) for pair in original["links"]}
    if found == before:
        print(f"The same {len(found)} links as in the original analysis.", file=sys.stderr)
        return
    version, same_data = original["versions"].get("nsbm"), data == original["data"]
    lines = [
        f"These are not the original {len(before)} links: {len(before - found)} lost, {len(found - before)} new.",
        "The data, as read, are the same." if same_data else "The data, as read, have changed.",
    ]
    if version != nsbm.__version__:
        lines.append(f"nsbm has changed from {version} to {nsbm.__version__}: see Upgrading in its manual.")
    elif same_data:
        lines.append(f"So is nsbm. This script was edited, or the libraries differ from {original['versions']}.")
    else:
        lines.append(f"nsbm is the same, {version}.")
    print(*lines, sep="\n", file=sys.stderr)
