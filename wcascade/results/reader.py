"""A result file as arrays with named axes."""

import io
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from wcascade.errors import InputError
from wcascade.version import FORMAT_VERSION


class Result(Mapping[str, NDArray[Any]]):
    """The datasets of a result by their paths, such as `result["mc/t_a"]`, read when asked for.

    Attributes:
        axes: the grid's axes and their values, in the order of each array's first dimensions.
        coords: the values along every dimension, `time` among them.
        attrs: the provenance. A group's attributes are under keys like "comparison/md".
    """

    def __init__(self, source: Path | bytes) -> None:
        self._source = source
        self._dims: dict[str, tuple[str, ...]] = {}
        self.coords: dict[str, NDArray[Any]] = {}
        with self._open() as file:
            self.attrs: dict[str, Any] = _plain(file.attrs)
            self._check_version()
            for name, item in file.items():
                if isinstance(item, h5py.Dataset):
                    self.coords[name] = item[()]
                    continue
                self.attrs |= {f"{name}/{key}": value for key, value in _plain(item.attrs).items()}
                for key, dataset in item.items():
                    self._dims[f"{name}/{key}"] = tuple(dim[0].name[1:] for dim in dataset.dims)
        self.axes = {name: self.coords[name] for name in self.attrs["axes"].split()}

    def dims(self, name: str) -> tuple[str, ...]:
        """The names of a dataset's dimensions."""
        return self._dims[name]

    def sel(self, name: str, /, **at: float) -> NDArray[Any]:
        """A dataset at some values of its dimensions, as in `sel("mc/rho", sigma=0.3)`.

        A value must be one of its axis; no nearest one is taken in silence.
        """
        for unknown in at.keys() - set(self.dims(name)):
            raise InputError(f"{name} has no axis {unknown}. It has {', '.join(self.dims(name))}.")
        index = (
            position(d, self.coords[d], at[d]) if d in at else slice(None) for d in self.dims(name)
        )
        return read_slab(self, name, tuple(index))

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.sel(name)

    def __contains__(self, name: object) -> bool:
        return name in self._dims

    def __iter__(self) -> Iterator[str]:
        return iter(self._dims)

    def __len__(self) -> int:
        return len(self._dims)

    def __repr__(self) -> str:
        grid = ", ".join(f"{name}: {len(values)}" for name, values in self.axes.items())
        return f"<wcascade.Result ({grid}) {', '.join(self)}>"

    def _open(self) -> Any:
        if isinstance(self._source, bytes):
            return h5py.File(io.BytesIO(self._source))
        return _open_file(self._source)

    def _check_version(self) -> None:
        version = self.attrs.get("format_version")
        if not isinstance(version, int) or "experiment_hash" not in self.attrs:
            raise InputError(f"{self._source!s} is HDF5, but not a wcascade result.")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self._source!s} has format version {version}, and this wcascade reads up to "
                f"{FORMAT_VERSION}. Upgrade wcascade."
            )


def load(path: str | os.PathLike[str]) -> Result:
    """Open a result file."""
    return Result(Path(path).absolute())


def read_slab(result: Result, name: str, index: tuple[int | slice, ...]) -> NDArray[Any]:
    with result._open() as file:
        if file.attrs.get("experiment_hash") != result.attrs["experiment_hash"]:
            raise InputError(f"{result._source!s} has been replaced. Load it again.")
        return np.asarray(file[name][index])


def position(name: str, axis: NDArray[Any], value: float) -> int:
    """Where `value` is on an axis. Six digits, as wcascade prints them, are enough to name it."""
    nearest = int(np.argmin(np.abs(axis - value)))
    if not abs(axis[nearest] - value) <= 5e-6 * abs(axis[nearest]):
        raise InputError(
            f"{name} = {value:g} is not on the grid. The nearest is {axis[nearest]:g}."
        )
    return nearest


def experiment_in(path: Path) -> str | None:
    """The hash of the experiment that a file holds, if it is a whole result."""
    try:
        with _open_file(path) as file:
            return str(file.attrs["experiment_hash"])
    except (InputError, OSError, KeyError):
        return None


def _open_file(path: Path) -> Any:
    try:
        try:
            # A result never changes in place, and some cluster file systems have no locks.
            return h5py.File(path, locking=False)
        except OSError as error:
            if "locking" not in str(error):
                raise
            return h5py.File(path)  # this process has it open already, with a lock
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else "it is not HDF5, or is cut off"
        raise InputError(
            f"Cannot read the result {path}: {cause}. Give the .h5 file that a run wrote."
        ) from None


def _plain(attributes: Any) -> dict[str, Any]:
    return {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in attributes.items()
    }
