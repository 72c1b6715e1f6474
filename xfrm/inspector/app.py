"""The app, and what its screens share."""

from typing import ClassVar

from textual.app import App
from textual.binding import Binding, BindingType

from xfrm.inspector.failures import Failures
from xfrm.inspector.page import Page
from xfrm.inspector.subject import Subject

POLL_SECONDS = 0.4


class Inspector(App[None]):
    """The terminal app that browses a subject, and refreshes when its files change."""

    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [Binding("q", "quit", "Quit")]
    CSS = """
    #title { background: $primary-background; text-style: bold; height: 1; padding: 0 1; }
    #banner { background: $error-muted; max-height: 5; padding: 0 1; }
    DataTable { height: auto; max-height: 50%; }
    Tree, VerticalScroll { height: 1fr; scrollbar-size: 1 1; }
    #case { padding: 1 1 0 1; }
    #top { height: 3fr; }
    #top Tree { width: 1fr; }
    #map { width: 40; display: none; }
    #states { height: 2fr; border-top: solid $primary-background; }
    #cursor { height: 3; padding: 0 1; background: $panel; }
    """

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self.subject = subject

    def on_mount(self) -> None:
        """Open the list of failures, and start polling the files."""
        self.push_screen(Failures(self.subject))
        self.set_interval(POLL_SECONDS, self.poll)

    def poll(self) -> None:
        """Refresh the subject and every open page, if a file has changed.

        Prolog must stay on one thread, so the refresh runs here, between two key presses.
        """
        if self.subject.has_changed:
            self.subject.refresh()
            for screen in self.screen_stack:
                if isinstance(screen, Page):
                    screen.update()
