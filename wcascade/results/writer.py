"""Writing a result piece by piece, as HDF5 that xarray and netCDF read with named dimensions."""

import contextlib
import io
import math
import os
import tempfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any, Protocol

import h5py
import numpy as np
from numpy.typing import NDArray

from wcascade.model.parameters import Floats, Ints
from wcascade.results import layout
from wcascade.version import FORMAT_VERSION

_GZIP_LEVEL = 1
_SLAB_VALUES = 1 << 14


@contextlib.contextmanager
def create_result(path: Path, axes: Mapping[str, NDArray[Any]]) -> Iterator["ResultWriter"]:
    """On leaving without an error, the file is whole and on the disk."""
    with _Sink(path, "x+") as sink, contextlib.ExitStack() as scratch:
        try:
            # Chunks are written whole and once, so a cache of them would only hold memory.
            with h5py.File(sink, "w", track_order=True, rdcc_nbytes=0) as file:
                yield ResultWriter(file, sink, scratch, axes)
        finally:
            sink.raise_failure()
        os.fsync(sink.fileno())


class _Sink(io.FileIO):
    """Keeps a failed write from HDF5, which cannot close a file cleanly after one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        left = memoryview(data).cast("B")
        try:
            while left and not self.failure:
                left = left[super().write(left) :]
        except OSError as error:
            self.failure = error
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = error
            return 0

    def raise_failure(self) -> None:
        if self.failure:
            raise self.failure


class Table(Protocol):
    """An array, or one on disk."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, rows: Ints, /) -> Floats: ...


class ResultWriter:
    def __init__(
        self,
        file: Any,
        sink: _Sink,
        scratch: contextlib.ExitStack,
        axes: Mapping[str, NDArray[Any]],
    ) -> None:
        self._file, self._sink, self._scratch = file, sink, scratch
        self._axes = tuple(axes)
        self._shape = tuple(len(values) for values in axes.values())
        self.describe("/", format_version=FORMAT_VERSION, axes=" ".join(axes))
        for name, values in axes.items():
            self.add_scale(name, values)

    def scratch_file(self) -> IO[bytes]:
        """Beside the result, as a cluster's temporary folder may be small or in memory."""
        folder = Path(self._sink.name).parent
        return self._scratch.enter_context(tempfile.TemporaryFile(dir=folder))

    def describe(self, group: str, **attributes: str | int | float) -> None:
        for name, value in attributes.items():
            if isinstance(value, str):  # a path may hold bytes that are not UTF-8
                value = value.encode(errors="backslashreplace").decode()
            self._file.require_group(group).attrs[name] = value

    def add_scale(self, name: str, values: NDArray[Any]) -> None:
        if name not in self._file:
            scale = self._file.create_dataset(name, data=values)
            scale.make_scale(name)
            scale.attrs["long_name"] = layout.SCALES.get(name, f"the parameter {name}")

    def write_boundaries(self, name: str, values: NDArray[Any]) -> None:
        long_name, dimensions = layout.BOUNDARIES[name]
        self._create(f"boundaries/{name}", long_name, dimensions, values.shape, data=values)

    def write_grid(self, group: str, name: str, rows: Table, row_of_point: Ints) -> None:
        """A whole dataset, from a table that has a row for each of the grid's points to take."""
        shape = (*self._shape, *rows.shape[1:])
        # A slab is a run along one axis, with all of the axes after it.
        axis = 0
        while axis < len(self._shape) - 1 and math.prod(shape[axis + 1 :]) > _SLAB_VALUES:
            axis += 1
        run = min(shape[axis], max(1, _SLAB_VALUES // math.prod(shape[axis + 1 :])))
        dataset = self._quantity(group, name, shape, (*[1] * axis, run, *shape[axis + 1 :]))
        index = row_of_point.reshape(self._shape)
        for outer in np.ndindex(shape[:axis]):
            for first in range(0, shape[axis], run):
                slab = (*outer, slice(first, first + run))
                dataset[slab] = rows[index[slab]]
                self._sink.raise_failure()

    def write_series(self, group: str, name: str, rows: Floats, points: list[Ints]) -> None:
        """Part of a dataset: rows[i] at each of points[i], which are flat indices of the grid.

        A point's series is one chunk, so a cell's is compressed once, however many share it.
        """
        inner = rows.shape[1:]
        chunk = (*[1] * len(self._shape), *inner)
        dataset = self._file.get(f"{group}/{name}")
        if dataset is None:
            dataset = self._quantity(group, name, (*self._shape, *inner), chunk, shuffle=True)
        write, corner = dataset.id.write_direct_chunk, (0,) * len(inner)
        for row, its_points in zip(rows, points, strict=True):
            if len(its_points):
                # HDF5's shuffle filter: every first byte, then every second one, and so on.
                shuffled = np.ascontiguousarray(row, float).view(np.uint8).reshape(-1, 8).T
                packed = zlib.compress(shuffled.tobytes(), _GZIP_LEVEL)
                for place in np.column_stack(np.unravel_index(its_points, self._shape)).tolist():
                    write((*place, *corner), packed)
                self._sink.raise_failure()

    def _quantity(
        self, group: str, name: str, shape: tuple[int, ...], chunks: tuple[int, ...], **options: Any
    ) -> Any:
        long_name, inner = layout.QUANTITIES[name]
        options |= {"dtype": float, "chunks": chunks, "fillvalue": np.nan}
        return self._create(f"{group}/{name}", long_name, (*self._axes, *inner), shape, **options)

    def _create(
        self,
        path: str,
        long_name: str,
        dimensions: tuple[str, ...],
        shape: tuple[int, ...],
        **options: Any,
    ) -> Any:
        dataset = self._file.create_dataset(
            path, shape, compression="gzip", compression_opts=_GZIP_LEVEL, **options
        )
        dataset.attrs["long_name"] = long_name
        for position, dimension in enumerate(dimensions):
            self.add_scale(dimension, np.arange(shape[position]))
            dataset.dims[position].attach_scale(self._file[dimension])
        return dataset
