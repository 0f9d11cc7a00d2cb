"""The Python interface; `wirelesssim` exports these."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wirelesssim.commands.run import run_scenario
from wirelesssim.execution.progress import Progress
from wirelesssim.execution.session import Options, default_folder
from wirelesssim.phy.codes.base import CODES, Coder
from wirelesssim.results.reading import Results
from wirelesssim.scenario.document import ScenarioLike, read_document
from wirelesssim.source.base import CODECS, Codec


def run(
    scenario: ScenarioLike,
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Results:
    """Run a scenario file or dict, or resume it, as `wirelesssim run` does.

    `out` defaults to `results/NAME`, after the file or, for a dict, a hash of its content.
    `overrides` maps dotted keys to values, like `--set`. Notices are given as warnings. Raises
    `InputError` before any work for a fault in the scenario, and `RunError` if a run cannot go on.
    """
    from wirelesssim.report.publish import publish

    document = read_document(scenario, overrides)
    folder = default_folder(document) if out is None else Path(out)
    with Progress(lambda text: warnings.warn(text, stacklevel=2), shown=progress) as watcher:
        return run_scenario(
            document, Options(folder, workers, scheduler, overwrite, watcher, publish)
        )


def load(folder: str | os.PathLike[str]) -> Results:
    """Open a results folder, finished or not."""
    return Results(folder)


def make_codec(codec: str, **parameters: Any) -> Codec:
    """A source codec, from the keys of `[source]`."""
    return CODECS.make({"codec": codec, **parameters})


def make_code(code: str, **parameters: Any) -> Coder:
    """The encoder and decoder of one codeword, from the keys of `[fec]`. `.k` and `.n` are bits."""
    return CODES.make({"code": code, **parameters}).coder()
