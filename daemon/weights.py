"""Finds the weights of the pooled models: those that a station names, or those of the package."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np

from heliolog.config.errors import HeliologError
from heliolog.daemon.station import Station
from heliolog.estimation.learned.days.pooled import weight_count
from heliolog.estimation.learned.hours.network import hourly_weight_count
from heliolog.estimation.types import Pooled, State
from heliolog.storage.weights import load_weights


def shipped_weights() -> Pooled:
    spec = find_spec("heliolog.estimation")
    return load_weights(Path((spec and spec.origin) or "").with_name("pooled.npz"))


def weights_of(station: Station) -> Pooled:
    shipped = shipped_weights()
    if (name := station.settings.estimation.weights) is None:
        return shipped
    own = load_weights(path := station.folder / Path(name).expanduser())
    for part, expected in ((own.days, shipped.days), (own.hours, shipped.hours)):
        if part.keys() != expected.keys() or not _fits(part, expected):
            raise HeliologError(
                f"{path} was made for another release of Heliolog. Run `heliolog train` again."
            )
    return own


def _fits(part: State, expected: State) -> bool:
    """The size of a network of hours depends on the sensors of the stations that trained it."""
    others = (name for name in expected if name != "networks")
    if part["layout"].tolist() != expected["layout"].tolist() or any(
        part[x].shape != expected[x].shape for x in others
    ):
        return False
    count = (
        weight_count(part["scaling"].shape[1])
        if "widening" in part
        else hourly_weight_count(int(np.count_nonzero(part["scaling"][1])))
    )
    return part["networks"].shape[1:] == (count,) and len(part["networks"]) > 0
