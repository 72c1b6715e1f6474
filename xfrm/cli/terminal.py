"""What every command does around its work: progress, output, and errors."""

from __future__ import annotations

import io
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from functools import partial
from pathlib import Path

import typer
from rich.console import Console, RenderableType
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.text import Text

from xfrm.cli.signals import discard_output
from xfrm.errors import InputError
from xfrm.files import read_text
from xfrm.planner.mission import Mission, load, silent
from xfrm.report import data
from xfrm.report.exports import SUFFIXES, check_exports, export
from xfrm.report.medium import ByMedium
from xfrm.report.wording import printable
from xfrm.runtime.record import Record
from xfrm.workbench.study import Study, study
from xfrm.workers.pool import Workers
from xfrm.world.plugins import explained

_WIDEST = 100


class Terminal:
    """A command's output: reports go to standard output, progress and errors to standard error."""

    def __init__(self, json: bool, exports: list[Path]) -> None:
        self._json, self._exports = json, exports
        self._printed: set[tuple[str, str]] = set()
        self.workers = Workers(1)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")
        self.out = Console(file=sys.stdout, highlight=False, markup=False, emoji=False)
        self.out.width = min(self.out.width, _WIDEST)
        self.err = Console(stderr=True, highlight=False, markup=False, emoji=False)
        self._bar = Progress(
            TextColumn("{task.description}"),
            BarColumn(),
            TextColumn("{task.completed:,.0f}"),
            TimeElapsedColumn(),
            console=self.err,
            transient=True,
            refresh_per_second=5,
            redirect_stdout=False,
        )

    def start_workers(self, count: int | None, cluster: str | None) -> Workers:
        """Start and return the pool of workers that the rest of the command uses."""
        self.workers = Workers(count, cluster)
        self.workers.on_warning = self.warn
        return self.workers.__enter__()

    def mission(
        self,
        target: str,
        include: list[Path] | None,
        plan: Path | list[Path] | None,
        changes: Mapping[str, object] | None = None,
        critic: bool = True,
        main: str | None = None,
    ) -> Mission:
        """Load a target and print its warnings. With `critic`, check the rules at once too."""
        changes = {**(changes or {}), **naming_main(main)}
        mission = load(
            target, include=include or (), plans=plan or (), changes=changes, workers=self.workers
        )
        mission.progress, mission.on_warning = self.progress, self.warn
        for warning in mission.warnings:
            mission.warn(warning)
        if critic and mission.scenario.job is not None:
            self.warn(*mission.critic.warnings)
        return mission

    def study(
        self,
        target: str,
        include: list[Path] | None,
        plan: Path | None,
        count: int,
        seed: int,
        main: str | None = None,
    ) -> Study:
        """Open a recording or project `count` scenarios, showing progress and any warnings."""
        opened = study(
            target,
            count=count,
            seed=seed,
            include=include or (),
            plans=plan or (),
            changes=naming_main(main),
            progress=self.progress,
        )
        self.warn(*opened.warnings, *opened.critic.warnings)
        self.stop_progress()
        return opened

    def report(
        self,
        page: Callable[[], Iterable[RenderableType]],
        facts: Mapping[str, object],
        record: Record | None = None,
        ending: Sequence[Text] = (),
    ) -> None:
        """Print the page or the JSON, and write the exports. The page is made only if wanted.

        The lines of the `ending` come last, and beside JSON they go to standard error.
        """
        parts = list(page()) if self._exports or not self._json else []
        try:
            if self._json:
                self.show_json(facts)
            else:
                self.show(parts)
            self._conclude(ending)
        except BrokenPipeError:
            if not ending:
                raise
            # A reader that has left, as `head` does, must not turn a verdict's status into 1.
            discard_output(self.out.file.fileno())
        for path in self._exports:
            export(path, [*parts, ByMedium(terminal=ending)], record)

    def progress(self, label: str, total: int | None) -> Callable[..., None]:
        """Replace the progress bar with a new one, and return the function that advances it."""
        if not self.err.is_terminal:
            return silent(label, total)
        self._bar.start()
        for task in self._bar.task_ids:
            self._bar.remove_task(task)
        return partial(self._bar.advance, self._bar.add_task(label, total=total))

    def show(self, page: Iterable[RenderableType]) -> None:
        """Print a report, without the blanks that tables leave at the ends of lines."""
        parts = list(page)
        self.stop_progress()
        with self.out.capture() as capture:
            self.out.print(*parts, sep="\n")
        self._write("".join(line.rstrip(" ") + "\n" for line in capture.get().splitlines()))

    def show_json(self, result: Mapping[str, object]) -> None:
        """Print a result on standard output, as JSON that states its format's version."""
        self.stop_progress()
        self._write(data.dumps(result) + "\n")

    def stop_progress(self) -> None:
        """Take the progress bar off the screen, if one is showing."""
        if self._bar.live.is_started:
            self._bar.live.stop()

    def warn(self, *warnings: InputError) -> None:
        """Print each warning on standard error, unless it has been printed before."""
        for warning in warnings:
            self.complain("warning", warning)

    def complain(self, kind: str, error: InputError) -> None:
        """Print an "error" or a "warning" on standard error, once, quoting its source line."""
        if (kind, str(error)) in self._printed:
            return
        self._printed.add((kind, str(error)))
        self.stop_progress()
        first, *context = str(error).split("\n")
        style = "bold red" if kind == "error" else "yellow"
        lines = [Text.assemble((f"{kind}: ", style), printable(first))]
        if error.origin is not None and error.origin.line:
            with suppress(InputError, IndexError):
                source = read_text(Path(error.origin.file)).split("\n")[error.origin.line - 1]
                source = printable(source.expandtabs(4)[:160])
                lines.append(Text.assemble((f"{error.origin.line:>5} | ", "dim"), source))
        for line in [*lines, *(Text(printable(line), "dim") for line in context)]:
            self.err.print(line, soft_wrap=True)

    def _conclude(self, lines: Sequence[Text]) -> None:
        """The lines are never broken, so that a log can be searched for them."""
        if lines and self._json:
            self.err.print(*lines, sep="\n", soft_wrap=True)
        elif lines:
            with self.out.capture() as capture:
                self.out.print("", *lines, sep="\n", soft_wrap=True)
            self._write(capture.get())

    def _write(self, text: str) -> None:
        self.out.file.write(text)
        self.out.file.flush()


def naming_main(main: str | None) -> dict[str, object]:
    """The change that `--main` makes to a scenario."""
    return {} if main is None else {"main": main}


@contextmanager
def terminal(
    json: bool = False, exports: list[Path] | None = None, networks: bool = True
) -> Iterator[Terminal]:
    """Give a command its `Terminal`, and turn any error into a message and exit status 2.

    Whatever plans and worlds print meanwhile goes to standard error. The paths in `exports` are
    checked first, and may end in `.dot` only if the command has task `networks`.
    """
    screen = Terminal(json, exports or [])
    try:
        with redirect_stdout(sys.stderr):
            check_exports(exports or [], SUFFIXES if networks else SUFFIXES[:2])
            yield screen
    except (typer.Exit, BrokenPipeError):
        raise
    except Exception as error:
        if os.environ.get("XFRM_TRACEBACK"):
            traceback.print_exc()
        for single in explained(error).each:
            screen.complain("error", single)
        raise typer.Exit(2) from None
    finally:
        screen.stop_progress()
        screen.workers.close()
