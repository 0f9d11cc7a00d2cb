"""summary.csv, trials.parquet and stream.parquet, from the stored work units."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from wirelesssim.counting import counted
from wirelesssim.results.files import replacing
from wirelesssim.results.folder import STREAM, SUMMARY, TRIALS
from wirelesssim.results.manifest import Manifest, PointRecord, with_infinity
from wirelesssim.results.store import Store, job_key
from wirelesssim.results.summary import BLOCK_COLUMNS, Measured, summarise, summary_columns

_FORMULA = r"^('*[=+\-@\t\r])"  # a spreadsheet would run such a cell, unless ' stands before it
_GROUP_ROWS = 20_000


def summary_table(manifest: Manifest, store: Store) -> pd.DataFrame:
    """A row for each point that has any trials."""
    limits, types = manifest.limits, key_types(manifest)
    rows = [
        {"scheme": point.scheme, **_typed(point, types), **summarise(measured, limits)}
        | {
            name: math.nan if fact is None else with_infinity(fact)
            for name, fact in point.facts.items()
        }
        for point, measured in _stored(manifest, store)
    ]
    facts = dict.fromkeys(name for point in manifest.points for name in point.facts)
    columns = ["scheme", *types, *summary_columns(_columns(manifest)), *facts]
    return pd.DataFrame(rows, columns=list(dict.fromkeys(columns)))


def trial_tables(manifest: Manifest, store: Store, of_pictures: bool = False) -> Iterator[pa.Table]:
    """The trials, or else each picture of the streams, in one or more pieces of bounded size."""
    columns, types = _columns(manifest, of_pictures), key_types(manifest)
    counters = ["block" if manifest.command == "ber" else "trial", *["picture"] * of_pictures]
    labels = {"scheme": pa.string(), **types, **({"image": pa.string()} if manifest.images else {})}
    numbers = dict.fromkeys(counters, pa.int64()) | dict.fromkeys(columns, pa.float64())
    schema = pa.schema(labels | numbers)
    batches, size = [], 0
    for point, measured in _stored(manifest, store, "Listing the trials"):
        if of_pictures and not point.pictures:
            continue
        names = [manifest.images[place].label for place in point.images] or [""]
        each = point.pictures if of_pictures else 1
        fixed = {"scheme": point.scheme, **_typed(point, types)}
        step = max(_GROUP_ROWS // (max(point.trials, 1) * each), 1)  # images to a batch
        for first in range(0, len(names), step):
            stored = measured.images[first : first + step]
            parts = [measured.by_picture(rows) if of_pictures else rows for rows in stored]
            rows, counts = np.concatenate(parts), [len(part) for part in parts]
            images = pa.array(names[first : first + step]).take(
                np.arange(len(parts)).repeat(counts)
            )
            own = point.picture_columns if of_pictures else point.columns
            measures = dict(zip(own, rows.T, strict=False))
            arrays = [
                images if key == "image" else pa.repeat(pa.scalar(fixed.get(key), kind), len(rows))
                for key, kind in labels.items()
            ]
            trial, picture = np.divmod(np.concatenate([np.arange(n) for n in counts]), each)
            arrays.extend([point.first_trial + trial, picture][: len(counters)])
            arrays.extend(measures.get(column, np.full(len(rows), math.nan)) for column in columns)
            batches.append(pa.record_batch(arrays, schema=schema))
            size += len(rows)
            if size >= _GROUP_ROWS:
                yield pa.Table.from_batches(batches, schema)
                batches, size = [], 0
    yield pa.Table.from_batches(batches, schema)


def started_points(manifest: Manifest, store: Store) -> list[int]:
    """The places of the points that have any trials."""
    started = {id(point) for point, _ in _stored(manifest, store)}
    return [place for place, point in enumerate(manifest.points) if id(point) in started]


def write_tables(folder: Path, manifest: Manifest, store: Store) -> None:
    summary = summary_table(manifest, store)
    for column in text_columns(manifest):
        summary[column] = summary[column].astype("string").str.replace(_FORMULA, r"'\1", regex=True)
    with replacing(folder / SUMMARY) as path:
        summary.to_csv(path, index=False, lineterminator="\n")
    _write_parquet(folder / TRIALS, trial_tables(manifest, store))
    if any(point.pictures for point in manifest.points):
        _write_parquet(folder / STREAM, trial_tables(manifest, store, of_pictures=True))


def _write_parquet(file: Path, tables: Iterator[pa.Table]) -> None:
    first = next(tables)
    with replacing(file) as path, pq.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def read_summary(folder: Path, manifest: Manifest) -> pd.DataFrame:
    text = text_columns(manifest)
    summary = pd.read_csv(
        folder / SUMMARY,
        dtype=dict.fromkeys(text, str),
        keep_default_na=False,
        na_values=[""],
    )
    for column in text:
        summary[column] = summary[column].str.replace("^'" + _FORMULA[1:], r"\1", regex=True)
    return summary


def key_types(manifest: Manifest) -> dict[str, pa.DataType]:
    """The type of each swept key's column."""
    types = {}
    for key in manifest.swept:
        values = [with_infinity(point.values.get(key)) for point in manifest.points]
        kinds = {type(value) for value in values if value is not None}
        if kinds == {bool}:
            types[key] = pa.bool_()
        elif kinds <= {int, float}:
            types[key] = pa.int64() if kinds == {int} and None not in values else pa.float64()
        else:
            types[key] = pa.string()
    return types


def text_columns(manifest: Manifest) -> list[str]:
    return ["scheme", *(key for key, kind in key_types(manifest).items() if kind == pa.string())]


def _typed(point: PointRecord, types: dict[str, pa.DataType]) -> dict[str, Any]:
    return {
        key: str(value) if types[key] == pa.string() else with_infinity(value)
        for key, value in point.values.items()
        if value is not None
    }


def _columns(manifest: Manifest, of_pictures: bool = False) -> list[str]:
    """The measures of all points together: metrics first."""
    if manifest.command == "ber":
        return list(BLOCK_COLUMNS)
    distinct = dict.fromkeys(
        p.picture_columns if of_pictures else p.columns for p in manifest.points
    )
    metrics = [metric.column for metric in manifest.metrics]
    return list(dict.fromkeys([*metrics, *(c for columns in distinct for c in columns)]))


def _stored(
    manifest: Manifest, store: Store, stage: str = "Summing up"
) -> Iterator[tuple[PointRecord, Measured]]:
    for point in counted(manifest.points, stage, len(manifest.points)):
        images = [manifest.images[place] for place in point.images]
        jobs = [job_key(point.key, image.sha256, image.copy_number) for image in images]
        trials = range(point.first_trial, point.first_trial + point.trials)
        jobs = jobs or [job_key(point.key, str(point.facts["block_frames"]))]
        layout = point.columns, point.picture_columns, point.pictures
        measured = Measured.read(store, jobs, trials, *layout)
        if measured.trials:
            yield point, measured
