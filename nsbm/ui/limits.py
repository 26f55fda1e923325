"""What one server takes on. The environment variable NSBM_<NAME> overrides each."""

import os
from pathlib import Path

from platformdirs import user_data_path

from nsbm.core.work import available_cores


def _limit(name: str, default: int, least: int = 1) -> int:
    text = os.environ.get(f"NSBM_{name}", str(default))
    if not text.isdecimal() or int(text) < least:
        raise SystemExit(f"NSBM_{name} is “{text}”. Give a whole number of at least {least}.")
    return int(text)


WORKERS = _limit("WORKERS", max(3, available_cores() // 4))  # jobs that run at once
QUEUE_LENGTH = _limit("QUEUE_LENGTH", 60)  # jobs that may wait
VISITORS = _limit("VISITORS", 200)
MEMORY_MB = _limit("MEMORY_MB", 6000)  # for the files and results of all visitors together
IDLE_HOURS = _limit("IDLE_HOURS", 24)
MOST_VARIABLES = _limit("MOST_VARIABLES", 20_000)  # how far a visitor may raise the limit on variables
KEEP_MB = _limit("KEEP_MB", 1000, least=0)  # on disk, for one browser; 0 forbids keeping
KEEP_TOTAL_MB = _limit("KEEP_TOTAL_MB", 10_000)
KEEP_FOLDER = Path(os.environ.get("NSBM_KEEP_FOLDER") or user_data_path("nsbm", False) / "kept").absolute()
