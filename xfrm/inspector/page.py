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
    BINDINGS: ClassVar[list[BindingType]] = []

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self.subject = subject
        self._shown: Study | None = None

    def body(self) -> Iterable[Widget]:
        raise NotImplementedError

    def fill(self) -> None:
        """Show the subject's study."""

    def compose(self) -> ComposeResult:
        yield Static("Working…", id="title")
        yield Static(id="banner")
        yield from self.body()
        yield Footer()

    def on_mount(self) -> None:
        self.query_one("#banner").display = False
        self.call_after_refresh(self.update)

    def update(self) -> None:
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
        """Show another part of the same study."""
        self._shown = None
        self.update()

    def entitle(self, title: str) -> None:
        self.query_one("#title", Static).update(Text(printable(title), no_wrap=True))


def _brief(error: InputError) -> str:
    place = f"{error.origin.brief}: " if error.origin else ""
    return f"{place}{error.message}{f'; {error.hint}' if error.hint else ''}"
