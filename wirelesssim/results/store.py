"""Finished work units. They are committed to an SQLite file as they end."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wirelesssim.errors import InputError

FILE_NAME = "work.sqlite"
COMMIT_SECONDS = 0.1
Rows = NDArray[np.float64]
"""A row for each trial and a column for each measure."""

_SCHEMA = """
CREATE TABLE IF NOT EXISTS units (
    job TEXT, first INTEGER, count INTEGER, rows BLOB, PRIMARY KEY (job, first)
);
CREATE TABLE IF NOT EXISTS least_budgets (job TEXT PRIMARY KEY, least REAL);
"""


def job_key(point_key: str, image_sha256: str = "", copy: int = 0) -> str:
    """Names the trials of one image at one point."""
    return f"{point_key}/{image_sha256[:32]}/{copy}"


class Store:
    """The trials of each job, by number. With no folder, they are held in memory."""

    def __init__(self, folder: Path | None, create: bool = False) -> None:
        self._path = folder / FILE_NAME if folder else Path(FILE_NAME)
        self._unsaved_seconds = 0.0
        on_disk = folder is not None and (create or self._path.exists())
        with self._translated():
            self._db = sqlite3.connect(self._path if on_disk else ":memory:", timeout=60)
            self._db.execute("PRAGMA synchronous = NORMAL")
            self._db.executescript(_SCHEMA)

    def close(self) -> None:
        """Commit what is pending, and release the file."""
        with closing(self._db):
            self.commit()

    def add(
        self, job: str, first: int, rows: Rows, seconds: float, least_budget: float | None
    ) -> None:
        """Store a unit that took `seconds`. Very short ones share a commit, which costs as much."""
        with self._translated():
            if least_budget is not None:
                self._db.execute("REPLACE INTO least_budgets VALUES (?, ?)", (job, least_budget))
            blob = rows.astype("<f8").tobytes()
            self._db.execute("INSERT INTO units VALUES (?, ?, ?, ?)", (job, first, len(rows), blob))
            self._unsaved_seconds += seconds
            if self._unsaved_seconds >= COMMIT_SECONDS:
                self.commit()

    def commit(self) -> None:
        with self._translated():
            self._db.commit()
        self._unsaved_seconds = 0.0

    def missing(self, job: str, trials: range) -> list[range]:
        """The runs of these trials that are not stored."""
        gaps, start = [], trials.start
        for first, count in self._units("first, count", job, trials):
            if first > start:
                gaps.append(range(start, first))
            start = max(start, first + count)
        return [*gaps, range(start, trials.stop)] if start < trials.stop else gaps

    def read(self, job: str, trials: range, columns: int) -> Rows:
        """The stored rows of these trials, up to the first that is missing."""
        parts, start = [np.empty((0, columns))], trials.start
        for first, count, blob in self._units("first, count, rows", job, trials):
            if first > start:
                break
            rows = np.frombuffer(blob, "<f8").reshape(count, columns)
            parts.append(rows[start - first : trials.stop - first])
            start = first + count
        return np.concatenate(parts)

    def jobs(self) -> set[str]:
        """The jobs that have any trials."""
        with self._translated():
            return {job for (job,) in self._db.execute("SELECT DISTINCT job FROM units")}

    def least_budgets(self) -> dict[str, float]:
        """For each job whose budget was too small, the least that would do."""
        with self._translated():
            return dict(self._db.execute("SELECT job, least FROM least_budgets"))

    def _units(self, fields: str, job: str, trials: range) -> list[tuple]:
        query = (
            f"SELECT {fields} FROM units WHERE job = ? AND first < ? AND first + count > ? "
            "ORDER BY first"
        )
        with self._translated():
            return self._db.execute(query, (job, trials.stop, trials.start)).fetchall()

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise OSError(0, str(error), str(self._path)) from None
        except sqlite3.DatabaseError as error:
            raise InputError(
                f"{self._path}: is damaged ({error}); delete it, and its trials are run again"
            ) from None
