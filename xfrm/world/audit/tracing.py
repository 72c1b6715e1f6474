"""Finding the line of the user's at which a library draws from a global generator."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection
from types import FrameType

from xfrm.errors import Origin
from xfrm.world.stray import global_state

_MAX_LINES = 20_000  # comparing the generators' states takes a tenth of a millisecond


def first_draw(work: Callable[[], object], files: Collection[str]) -> Origin | None:
    """Do the work, and give the first line of these files during which a generator moved on."""
    tracer, before = _Tracer(files), sys.gettrace()
    sys.settrace(tracer)
    try:
        work()
    finally:
        sys.settrace(before)
    return tracer.found


class _Tracer:
    def __init__(self, files: Collection[str]) -> None:
        self.found: Origin | None = None
        self._files, self._left = files, _MAX_LINES
        self._running: Origin | None = None  # the line that has run since the state was read
        self._state = global_state()

    def __call__(self, frame: FrameType, event: str, argument: object) -> _Tracer | None:
        if self.found or not self._left or self._place(frame) is None:
            return None
        self._left -= 1
        before, self._state = self._state, global_state()
        if self._state != before:
            self.found = self._running
        self._running = self._place(frame.f_back if event == "return" else frame)
        return self

    def _place(self, frame: FrameType | None) -> Origin | None:
        if frame is None or frame.f_code.co_filename not in self._files:
            return None
        return Origin(frame.f_code.co_filename, frame.f_lineno)
