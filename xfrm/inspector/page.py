"""A screen with a title, and a banner for what is wrong with the files."""

from collections.abc import Iterable
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Footer, Static

from xfrm.errors import InputError
from xfrm.inspector.subject import Subject
from xfrm.report.wording import printable
from xfrm.workbench.study import Study

BACK: list[BindingType] = [Binding("escape", "app.pop_screen", "Back")]


class Page(Screen[None]):
    """The base of the inspector's screens. A subclass supplies `body` and `fill`."""

    BINDINGS: ClassVar[list[BindingType]] = []

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self.subject = subject
        self._shown: Study | None = None

    def body(self) -> Iterable[Widget]:
        """Give the widgets that go between the banner and the footer."""
        raise NotImplementedError

    def fill(self) -> None:
        """Put the subject's study into the widgets. An `InputError` is shown in the banner."""

    def compose(self) -> ComposeResult:
        yield Static("Working…", id="title")
        yield Static(id="banner")
        yield from self.body()
        yield Footer()

    def on_mount(self) -> None:
        """Hide the banner, and fill the page once it has been drawn."""
        self.query_one("#banner").display = False
        self.call_after_refresh(self.update)

    def update(self) -> None:
        """Fill the page if the study is new, and show errors and warnings in the banner."""
        study, error = self.subject.study, self.subject.error
        if study is not self._shown:
            try:
                self.fill()
                self._shown = study
            except InputError as fault:
                error = error or fault

        errors = [*(error.each if error else ()), *study.warnings]
        lines = [printable(_brief(each)) for each in errors[:3]]
        if self.subject.error and self._shown:
            lines.append("Showing the last good state.")
        banner = self.query_one("#banner", Static)
        banner.update(Text("\n".join(lines)))
        banner.display = bool(lines)

    def refill(self) -> None:
        """Fill the page again although the study is the same, to show another part of it."""
        self._shown = None
        self.update()

    def set_title(self, title: str) -> None:
        """Put this text in the title bar, with control characters escaped."""
        self.query_one("#title", Static).update(Text(printable(title), no_wrap=True))


def _brief(error: InputError) -> str:
    place = f"{error.origin.brief}: " if error.origin else ""
    return f"{place}{error.message}{f'; {error.hint}' if error.hint else ''}"
