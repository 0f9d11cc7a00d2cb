"""A results folder, opened."""

import os
from contextlib import closing, suppress
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from wirelesssim.errors import InputError
from wirelesssim.results import export
from wirelesssim.results.files import is_as_written
from wirelesssim.results.folder import STREAM, SUMMARY, TRIALS
from wirelesssim.results.manifest import Manifest, read_manifest
from wirelesssim.results.store import Store


class Results:
    """What a run stored. An unfinished run gives the trials that it has."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        self.manifest: Manifest = read_manifest(Path(folder))
        self.summary: pd.DataFrame = self._read_summary()
        """A row for each scheme and sweep point."""

    def __repr__(self) -> str:
        state = "" if self.manifest.finished else ", unfinished"
        return f"<Results {self.manifest.title!r}: {len(self.summary)} points{state}>"

    @cached_property
    def trials(self) -> pd.DataFrame:
        """A row for each transmission, or for each whole stream; read on first use."""
        return self._read_rows(TRIALS)

    @cached_property
    def stream(self) -> pd.DataFrame:
        """A row for each picture of each stream, read on first use."""
        if not any(point.pictures for point in self.manifest.points):
            raise InputError(f"{self.folder}: has no [stream]; each of its `trials` is one picture")
        return self._read_rows(STREAM)

    def _read_rows(self, name: str) -> pd.DataFrame:
        if not self.manifest.finished:
            with closing(Store(self.folder)) as store:
                tables = export.trial_tables(self.manifest, store, of_pictures=name == STREAM)
                return pa.concat_tables(tables).to_pandas()
        with suppress(OSError, ValueError):
            if is_as_written(self.folder / name):
                return pd.read_parquet(self.folder / name)
        raise self._damaged(name)

    @cached_property
    def places(self) -> list[int]:
        """For each row of `summary`, its point's place in `manifest.points`."""
        if self.manifest.finished:
            return list(range(len(self.manifest.points)))
        with closing(Store(self.folder)) as store:  # points without a trial have no row
            return export.started_points(self.manifest, store)

    def point_numbers(self) -> NDArray[np.int64]:
        """The same for each row of `trials`."""
        return np.repeat(self.places, self.summary["trials"])

    def _read_summary(self) -> pd.DataFrame:
        if not self.manifest.finished:
            with closing(Store(self.folder)) as store:
                return export.summary_table(self.manifest, store)
        path = self.folder / SUMMARY
        with suppress(OSError, ValueError, KeyError):
            summary = export.read_summary(self.folder, self.manifest)
            whole = len(summary) == len(self.manifest.points) and path.read_bytes()[-1:] == b"\n"
            if whole and is_as_written(path):
                return summary
        raise self._damaged(SUMMARY)

    def _damaged(self, name: str) -> InputError:
        return InputError(
            f"{self.folder / name}: is missing or damaged, or was edited; "
            "run the scenario again to rewrite it"
        )
