"""The file that a step is written in, at its line."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import ClassVar

from rich.syntax import Syntax
from textual.binding import BindingType
from textual.containers import VerticalScroll
from textual.widget import Widget
from textual.widgets import Static

from xfrm.errors import InputError
from xfrm.files import read_text
from xfrm.inspector.page import BACK, Page
from xfrm.inspector.subject import Subject
from xfrm.plan.printing import pretty
from xfrm.report.wording import printable
from xfrm.runtime.step import Step

_LEXERS = {".hy": "hylang", ".toml": "toml", ".xml": "xml"}


class SourcePage(Page):
    """A page that shows a step in its file, or the step alone if the file cannot be read."""

    BINDINGS: ClassVar[list[BindingType]] = BACK

    def __init__(self, subject: Subject, step: Step) -> None:
        super().__init__(subject)
        self.step = step

    def body(self) -> Iterable[Widget]:
        yield VerticalScroll(Static(id="text"))

    def fill(self) -> None:
        origin = self.step.origin
        path = Path(origin.file)
        text, line = pretty(self.step.term, 72), 1
        title = f"{origin.brief} cannot be read; the step:"
        if path.suffix in _LEXERS and path.is_file():  # a recording could name any file
            with suppress(InputError):
                text, line, title = read_text(path), origin.line, origin.brief

        self.set_title(title)
        text = "\n".join(printable(row.expandtabs(4)) for row in text.split("\n"))
        lexer = _LEXERS.get(path.suffix, "hylang")
        view = Syntax(text, lexer, line_numbers=True, highlight_lines={line}, theme="ansi_dark")
        self.query_one("#text", Static).update(view)
        scroller = self.query_one(VerticalScroll)
        scroller.focus()
        self.call_after_refresh(scroller.scroll_to, y=max(line - 10, 0), animate=False)
