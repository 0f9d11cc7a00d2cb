"""How a run tells what it is doing."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Self

from rich import progress
from rich.console import Console

from wirelesssim.counting import counting_for


class Watcher:
    """Hears how a run is going. This one does nothing about it."""

    def notice(self, text: str) -> None:
        """Something that the user should know."""

    def stage(self, name: str, total: int, done: int = 0) -> None:
        """A stage begins, or its size has changed."""

    def advance(self, steps: int) -> None:
        """The stage has moved on."""


class Progress(Watcher):
    """A bar on standard error or, where that is no terminal, a line for every tenth of the work."""

    def __init__(self, notify: Callable[[str], None], shown: bool = True) -> None:
        self._notify = notify
        self._console = Console(stderr=True, quiet=not shown, highlight=False, force_jupyter=False)
        self._bar = progress.Progress(
            progress.SpinnerColumn(),
            progress.TextColumn("{task.description}"),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            console=self._console,
            transient=True,
            refresh_per_second=4,
            disable=not (shown and self._console.is_interactive),
        )
        self._task = self._bar.add_task("Checking the scenario", total=None)
        self._printed = ("", -1)
        self._listening = ExitStack()

    def __enter__(self) -> Self:
        self._listening.enter_context(counting_for(self.stage))
        self._bar.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._listening.close()
        if not self._bar.disable:
            self._bar.stop()

    def notice(self, text: str) -> None:
        self._notify(text)

    def stage(self, name: str, total: int, done: int = 0) -> None:
        if name != self._bar.tasks[0].description:
            self._bar.remove_task(self._task)
            self._task = self._bar.add_task(name, total=total or None, completed=done)
        self._bar.update(self._task, total=total or None, completed=done)
        self._log()

    def advance(self, steps: int) -> None:
        self._bar.advance(self._task, steps)
        self._log()

    def show(self, stage: str, done: float, total: float | None, seconds: float) -> None:
        """Say how far a stage has come, where there is no bar."""
        state = stage, int(10 * done / total) if total and seconds > 5 else -1
        if self._bar.disable and state != self._printed:
            self._console.print(f"{stage}: {done:,.0f} of {total:,.0f}" if total else stage)
            self._printed = state

    def _log(self) -> None:
        task = self._bar.tasks[0]
        self.show(task.description, task.completed, task.total, task.elapsed or 0)
