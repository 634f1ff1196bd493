"""Reads and writes the weights of the pooled models: a NumPy .npz file of plain arrays."""

import hashlib
import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heliolog.config.errors import HeliologError
from heliolog.estimation.types import Pooled, State

_LARGEST_BYTES = 32_000_000
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,31}")
_PARTS = ("days", "hours")


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise HeliologError(
            "the name of the weights must be 1 to 32 letters, digits, hyphens or underscores."
        )


def weights_file(name: str, days: State, hours: State) -> bytes:
    """The same arrays give the same bytes."""
    arrays = {
        f"{part}.{key}": x
        for part, state in zip(_PARTS, (days, hours), strict=True)
        for key, x in state.items()
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for key, array in {"name": np.frombuffer(name.encode(), np.uint8), **arrays}.items():
            with archive.open(zipfile.ZipInfo(f"{key}.npy"), "w") as file:
                np.lib.format.write_array(file, array, allow_pickle=False)
    return content.getvalue()


def load_weights(path: Path) -> Pooled:
    """The version is the name and a digest of the file, so that other weights never have the same one."""
    try:
        with path.open("rb") as file:
            content = file.read(min(path.stat().st_size, _LARGEST_BYTES))
        arrays = _arrays(content)
        name = arrays.pop("name").tobytes().decode()
        check_name(name)
    except OSError as error:
        raise HeliologError(f"the weights {path} cannot be read: {error.strerror or error}.") from None
    except (
        ValueError,
        KeyError,
        EOFError,
        MemoryError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
        HeliologError,
    ):
        raise HeliologError(f"{path} is damaged, or is not a file from `heliolog train`.") from None
    days, hours = (
        {key.partition(".")[2]: x for key, x in arrays.items() if key.startswith(part)} for part in _PARTS
    )
    return Pooled(f"{name}-{hashlib.blake2b(content, digest_size=3).hexdigest()}", days, hours)


def _arrays(content: bytes) -> dict[str, NDArray[Any]]:
    arrays = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_BYTES:
            raise ValueError("too large")
        for entry in archive.namelist():
            array = np.lib.format.read_array(io.BytesIO(archive.read(entry)), allow_pickle=False)
            if array.dtype.kind not in "fu" or not np.isfinite(array).all():
                raise ValueError("not numbers")
            arrays[entry.removesuffix(".npy")] = array
    return arrays
