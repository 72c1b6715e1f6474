"""Cutting work into batches, and putting the answers back in order."""

from __future__ import annotations

import os
import pickle
import sys
import time
import weakref
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, Protocol, Self, TypeVar

from xfrm.content import Content
from xfrm.errors import InputError
from xfrm.workers import worker
from xfrm.workers.bundle import Bundle
from xfrm.workers.halting import POLL_SECONDS, is_halted

if TYPE_CHECKING:
    from xfrm.workers.cluster import Cluster

Item = TypeVar("Item", contravariant=True)
Result = TypeVar("Result")
T = TypeVar("T")

MAX_WORKERS = 256
SERIAL_SECONDS = 1.0  # seconds of work after which, by default, worker processes are started
_MAX_BY_DEFAULT = 8
_BATCH_SECONDS = 0.08
_AHEAD = 8  # batches for each worker that may be pending at a time


class Work(Protocol, Generic[Item, Result]):
    """One result for each item, which must depend on nothing but the item."""

    @property
    def content(self) -> Content:
        """The content folders that a worker needs for this work."""

    def __call__(self, items: Sequence[Item], /) -> list[Result]: ...

    def portable(self) -> Callable[[Content, Sequence[Item]], list[Result]]:
        """The same work as a function that can be pickled. It is given the worker's content."""


@dataclass(slots=True)
class _Batch(Generic[T, Result]):
    items: Sequence[T]
    sent: Future[bytes] | None = None
    results: list[Result] | None = None


class Workers:
    """The processes that project: `count` with this one, or those of a Dask `cluster`.

    Without either, every core is used, up to eight, once there has been a second of work. Results
    never depend on the choice. Use it in a `with`, or call `close`.
    """

    def __init__(self, count: int | None = None, cluster: str | None = None) -> None:
        if count is not None and cluster is not None:
            raise InputError("--workers and --cluster exclude each other", hint="give one")
        if count is not None and not 1 <= count <= MAX_WORKERS:
            raise InputError(f"cannot have {count} workers", hint=f"give 1 to {MAX_WORKERS}")
        self.count, self.address = count, cluster
        self.on_warning: Callable[[InputError], None] = lambda warning: None
        self._name = os.urandom(8).hex()
        self._threads: ThreadPoolExecutor | None = None
        self._cluster: Cluster | None = None
        self._bundles: dict[tuple[object, ...], bytes] = {}
        self._worked, self._warned = 0.0, False
        self._item_seconds: dict[type, float] = {}  # seconds for an item of the latest batch

    def __enter__(self) -> Self:
        self._open()
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """End the other processes. Later work is done in this one."""
        if self._threads is not None:
            self._threads.shutdown(wait=False, cancel_futures=True)
            worker.stop(self._name)
        if self._cluster is not None:
            self._cluster.close()
        self.count, self.address, self._threads, self._cluster = 1, None, None, None

    def map(self, work: Work[T, Result], items: Sequence[T], most: int = 4000) -> Iterator[Result]:
        """The results in order, with at most `most` items to a batch and few batches in memory."""
        pending: deque[_Batch[T, Result]] = deque()
        position = 0
        try:
            while pending or position < len(items):
                slots = self._open()
                while position < len(items) and len(pending) < (_AHEAD * slots if slots > 1 else 1):
                    size = min(self._size(work, len(items) - position, slots), most)
                    batch: _Batch[T, Result] = _Batch(items[position : position + size])
                    pending.append(batch)
                    position += size
                    if self._cluster is not None or (slots > 1 and len(items) > 1):
                        batch.sent = self._send(work, batch.items)
                if self._advance(work, pending):
                    yield from pending.popleft().results or ()
        finally:
            for batch in pending:
                if batch.sent is not None:
                    batch.sent.cancel()

    def _open(self) -> int:
        """Start the workers if it is time, and say how many batches can run at once."""
        if self.address is not None:
            from xfrm.workers.cluster import Cluster

            self._cluster = self._cluster or Cluster(self.address, self._name)
            return max(self._cluster.threads, 2)

        is_time = self._worked > SERIAL_SECONDS
        count = self.count or (min(_cores(), _MAX_BY_DEFAULT) if is_time else 1)
        if count > 1 and self._threads is None:
            # A thread takes no batch until its process is ready, so nothing waits for a start.
            self._threads = ThreadPoolExecutor(count - 1, "xfrm", worker.start, (self._name,))
            for _ in range(count - 1):
                self._threads.submit(int)
            # The threads only pass messages, but would wait 5 ms for their turn at each.
            sys.setswitchinterval(min(sys.getswitchinterval(), 0.0005))
            weakref.finalize(self, worker.stop, self._name)
        return count

    def _size(self, work: Work[T, Result], left: int, slots: int) -> int:
        seconds = _BATCH_SECONDS * (4 if self._cluster else 1)
        size = seconds / self._item_seconds.get(type(work), seconds / 4)
        share = left / (2 * slots) if slots > 1 else left  # so that all finish together
        return max(int(min(size, max(share, size / 8, 4), left)), 1)

    def _send(self, work: Work[T, Result], items: Sequence[T]) -> Future[bytes] | None:
        try:
            content, batch = work.content, pickle.dumps((work.portable(), items))
        except (pickle.PicklingError, TypeError, AttributeError, RecursionError) as error:
            self._warn(str(error))
            return None
        if content.folders not in self._bundles:
            bundle = Bundle.of(content, with_files=self._cluster is not None)
            self._bundles[content.folders] = pickle.dumps(bundle)
        if self._cluster is not None:
            return self._cluster.submit(self._bundles[content.folders], batch)
        assert self._threads is not None
        return self._threads.submit(
            worker.perform, self._name, self._bundles[content.folders], batch
        )

    def _advance(self, work: Work[T, Result], pending: deque[_Batch[T, Result]]) -> bool:
        """Do one useful thing, and say whether the first batch has its results."""
        first = pending[0]
        if first.results is not None:
            return True
        if first.sent is None:
            first.results = self._run_locally(work, first.items)
        elif first.sent.done():
            first.results = self._received(work, first.items, first.sent)
        elif is_halted():  # a worker would not hear of it, but work in this process does
            first.sent.cancel()
            first.sent = None
        elif self._cluster is not None:
            if not wait([first.sent], timeout=1).done:
                self._cluster.check()
        else:
            self._steal_or_wait(work, pending, first.sent)
        return first.results is not None

    def _steal_or_wait(
        self, work: Work[T, Result], pending: deque[_Batch[T, Result]], first: Future[bytes]
    ) -> None:
        """Do a batch that no worker has begun, or else wait for the first."""
        for batch in pending:
            if batch.sent is not None and batch.sent.cancel():
                batch.sent = None
                try:
                    batch.results = self._run_locally(work, batch.items)
                except InputError:  # it comes up again in its turn, unless an earlier one does
                    if batch is pending[0]:
                        raise
                return
        wait([first], timeout=POLL_SECONDS)

    def _run_locally(self, work: Work[T, Result], items: Sequence[T]) -> list[Result]:
        began = time.perf_counter()
        results = work(items)
        seconds = time.perf_counter() - began
        self._worked += seconds
        self._note_time(work, seconds / len(items))
        return results

    def _received(
        self, work: Work[T, Result], items: Sequence[T], sent: Future[bytes]
    ) -> list[Result]:
        """A batch that went wrong is done again here, where an error names the user's own files."""
        try:
            reply: worker.Reply[Result] = pickle.loads(sent.result())
        except InputError:
            raise
        except Exception as error:
            raise (self._cluster.lost(error) if self._cluster else error) from None
        if not reply.error:
            self._note_time(work, reply.seconds / len(items))
            return reply.results

        if self._cluster is not None:
            self._cluster.check()
        results = self._run_locally(work, items)
        self._warn(reply.error)
        return results

    def _warn(self, reason: str) -> None:
        if not self._warned:
            self._warned = True
            self.on_warning(InputError(f"what a worker cannot do is done here: {reason}"))

    def _note_time(self, work: Work[T, Result], seconds: float) -> None:
        """Batches shrink at once and grow by steps, since cheap items come in spells."""
        before = self._item_seconds.get(type(work), _BATCH_SECONDS / 4)
        self._item_seconds[type(work)] = max(seconds, before / 4)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
