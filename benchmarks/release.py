"""The first `update` of a simulated year of minutes, against that of an earlier commit.

OPENBLAS_NUM_THREADS=1 .venv/bin/python benchmarks/release.py [COMMIT]
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from performance import REPEATS, heliolog, imported, write_minutes

ROOT = Path(__file__).resolve().parents[1]


def first_update(checkout, folder):
    os.environ["PYTHONPATH"] = str(checkout / ".typing")
    imported(folder / "station", folder / "history.csv")
    return heliolog(folder / "station", "update")


def main():
    commit = sys.argv[1] if sys.argv[1:] else "1b6a26c"
    with tempfile.TemporaryDirectory() as name:
        folder, earlier = Path(name), Path(name, "earlier")
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, earlier], check=True)
        subprocess.run(["git", "-C", earlier, "checkout", "--quiet", commit], check=True)
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            pool.submit(write_minutes, folder, 1).result()
        runs = [[first_update(checkout, folder) for checkout in (earlier, ROOT)] for _ in range(REPEATS)]
    old, new = map(min, zip(*runs, strict=True))
    for label, cost in ((commit, old), ("Now", new)):
        print(f"{label}: {cost.cpu_s:.1f} s, {cost.peak_mib:.0f} MiB")
    print(f"Ratios: {new.cpu_s / old.cpu_s:.2f} in time, {new.peak_mib / old.peak_mib:.2f} in memory.")


if __name__ == "__main__":
    main()
