"""A simulated satellite for the demo: it reads a little low, has errors of its own, and comes a week late."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from random import Random

from heliolog.exports.formats import Table, write_csv

FILE = "satellite.csv"
SETTINGS = (
    f'\n[[reference]]\nname = "satellite"\nfile = "{FILE}"  # simulated, so that the demo asks no service\n'
)

_GAIN, _SCATTER_MJ, _DELAY_DAYS = 0.92, 1.8, 7


def write_satellite(folder: Path, truth_mj: Mapping[date, float], seed: int) -> dict[date, float]:
    random = Random(seed)
    values = {
        day: round(max(random.gauss(_GAIN * radiation_mj, _SCATTER_MJ), radiation_mj / 2), 2)
        for day, radiation_mj in list(truth_mj.items())[:-_DELAY_DAYS]
    }
    with (folder / FILE).open("w", encoding="utf-8", newline="") as file:
        write_csv(Table(("date", "reference_mj"), values.items()), file)
    return values
