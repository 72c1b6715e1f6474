"""Starting the planners' process, asking it, and stopping it."""

import atexit
import os
import pickle
import select
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import suppress

from xfrm.errors import InputError
from xfrm.pddl.schemas import Action
from xfrm.runtime.interruption import checkpoint
from xfrm.workers.channel import framed, launching, receive
from xfrm.workers.halting import POLL_SECONDS

# A plan, None if there is none, or a text that says why the planner could not tell.
PlannerAnswer = list[Action] | str | None


def too_slow(seconds: float) -> InputError:
    """Return the error for a request that has had no answer in this time."""
    hint = "raise time-limit in the scenario, or --time-limit"
    return InputError(f"the planner found no plan in {seconds:g} s", hint=hint)


class PlannerClient:
    """A channel to the planners' process, which starts on demand and is killed on any error."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._folder = ""
        atexit.register(self._close)

    def ask(self, seconds: float, *request: object) -> PlannerAnswer:
        """Send planner_process.py a request, and return its answer.

        Raises `InputError` if that takes more than `seconds`, or if the process dies.
        """
        process = self._process = self._process or self._start()
        inbox, outbox = process.stdin, process.stdout
        assert inbox is not None
        assert outbox is not None
        try:
            inbox.write(framed(pickle.dumps(request)))
            inbox.flush()
            deadline = time.monotonic() + seconds
            while not select.select([outbox], [], [], min(seconds, POLL_SECONDS))[0]:
                checkpoint()
                if time.monotonic() >= deadline:
                    raise too_slow(seconds)
            answer: PlannerAnswer = pickle.loads(receive(outbox))
            return answer
        except BaseException as error:
            self._close()
            if isinstance(error, EOFError | OSError):
                raise InputError("the planner's process died", hint="is memory short?") from None
            raise

    def _start(self) -> subprocess.Popen[bytes]:
        self._folder = tempfile.mkdtemp(prefix="xfrm-pddl-")
        command, options = launching("xfrm.pddl.planner_process")
        # Without the first, the planners break ties at random.
        options["env"] |= {"PYTHONHASHSEED": "0", "TMPDIR": self._folder}
        return subprocess.Popen([*command, self._folder], **options)

    def _close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
            with suppress(OSError):
                process.communicate()
            shutil.rmtree(self._folder, ignore_errors=True)
