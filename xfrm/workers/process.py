"""A worker process. It is sent a bundle and then batches, and answers until its input ends."""

import os
import pickle
import sys
import tempfile
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from xfrm.errors import InputError
from xfrm.plan.reading import deep_stack
from xfrm.workers.bundle import Bundle
from xfrm.workers.channel import as_child, framed, receive
from xfrm.workers.worker import Reply
from xfrm.world.plugins import explained


def main() -> None:
    """Answer each message from the parent with a `Reply`. Raises `EOFError` when they end."""
    inbox, outbox = as_child()
    sys.dont_write_bytecode = True  # content folders hold no build products
    scratch = Path(receive(inbox).decode())
    tempfile.tempdir = str(scratch)  # which goes with this process, however that ends
    with suppress(InputError):  # it is reported by the first batch that needs Prolog
        import_module("xfrm.planner.sampling").warm_up()
    outbox.write(framed(b"ready"))
    outbox.flush()

    while True:
        kind, message = pickle.loads(receive(inbox))
        began = time.perf_counter()
        try:
            if kind == "bundle":
                bundle: Bundle = pickle.loads(message)
                content, results = bundle.install(scratch), []
            else:
                with deep_stack():
                    function, items = pickle.loads(message)
                results = function(content, items)
            reply = pickle.dumps(Reply(results, time.perf_counter() - began))
        except Exception as error:
            reply = pickle.dumps(Reply([], error=str(explained(error))))
        outbox.write(framed(reply))
        outbox.flush()


if __name__ == "__main__":
    with suppress(EOFError, BrokenPipeError):
        main()
    os._exit(0)
