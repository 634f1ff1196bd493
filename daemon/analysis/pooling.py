"""`heliolog train`: makes the weights of the pooled models from a folder of stations."""

import logging
from pathlib import Path

from heliolog.config.errors import HeliologError, counted, listed
from heliolog.daemon.analysis.corpus import read_corpus
from heliolog.daemon.delivery.export import open_output
from heliolog.daemon.weights import shipped_weights
from heliolog.estimation.learned.days.pooled_features import INPUTS
from heliolog.estimation.pooling.training import LEAST_STATIONS, train_days, train_hours
from heliolog.storage.weights import check_name, load_weights, weights_file

log = logging.getLogger(__name__)

_FEW_STATIONS = 20


def write_weights(folder: Path, path: Path, name: str, seed: int) -> None:
    check_name(name)
    if path.suffix != ".npz":
        raise HeliologError("--output: the name of the file must end in .npz.")
    with open_output(path) as output:  # first, so that a wrong path is told before the training
        output.buffer.write(_trained(folder, name, seed))
    log.info("Wrote %s. Its version is %s.", path, load_weights(path).version)


def _trained(folder: Path, name: str, seed: int) -> bytes:
    stations = list(read_corpus(folder))
    if len(stations) < LEAST_STATIONS:
        raise HeliologError(f"{folder} has one station. Pooling needs at least {LEAST_STATIONS}, to test on.")
    days = sum(int(one.days.trainable.sum()) for one in stations)
    log.info("Read %s, with %s.", counted(len(stations), "station"), counted(days, "measured day"))
    if len(stations) < _FEW_STATIONS:
        log.warning(
            "With under %d stations, the weights that come with Heliolog are likely to be better.",
            _FEW_STATIONS,
        )
    if absent := [name for name in INPUTS if not any(one.days.having([name]).any() for one in stations)]:
        log.warning("No station has %s, so these weights will make no use of it.", listed(absent))
    of_days, unseen = train_days(stations, seed, log.info)
    hourly = [
        row
        for row, one in enumerate(stations)
        if one.curves and (one.days.trainable & one.days.having(["tmax_c"])).any()
    ]
    if len(hourly) < LEAST_STATIONS:
        log.warning("Too few stations have hourly temperature. For hours, Heliolog's own weights are copied.")
        return weights_file(name, of_days, shipped_weights().hours)
    of_hours = train_hours([stations[row] for row in hourly], [unseen[row] for row in hourly], seed, log.info)
    return weights_file(name, of_days, of_hours)
