"""A Dask cluster as a place to run batches."""

from __future__ import annotations

import logging
import socket
import threading
import time
import warnings
from concurrent.futures import Future
from contextlib import suppress
from hashlib import blake2b
from typing import TYPE_CHECKING

from xfrm.content import PACKAGE, SHIPPED
from xfrm.errors import InputError
from xfrm.workers import worker
from xfrm.workers.bundle import files_of
from xfrm.workers.installation import prolog_fault

if TYPE_CHECKING:
    import distributed

CONNECT_SECONDS = 5
EMPTY_SECONDS = 15  # how long a cluster may be without workers

_START = "start one with `dask worker ADDRESS`"


class Cluster:
    """A connection to a Dask scheduler, whose workers have `threads` threads in all.

    Making one waits for a worker. It raises `InputError` if the scheduler does not answer, or if
    `check` does.
    """

    def __init__(self, address: str, pool: str) -> None:
        self._address, self._pool = address, pool
        self._client = _connect(address)
        self._thread: int = self._client.sync(_thread)  # on which this client does its work
        self._executor = self._client.get_executor(pure=False)
        self._bundles: dict[bytes, distributed.Future] = {}
        self._checked: set[str] = set()
        self._last_had_workers = time.monotonic()
        self.threads = 0
        try:
            while not self.check():
                time.sleep(0.2)
        except BaseException:
            self._disconnect()
            raise

    def check(self) -> bool:
        """Whether there are workers.

        Raises `InputError` if one lacks SWI-Prolog or this very xfrm, if there have been none for
        `EMPTY_SECONDS`, or if the cluster has failed.
        """
        try:
            threads: dict[str, int] = self._client.nthreads()
            new = sorted(threads.keys() - self._checked)
            reports = self._client.run(fitness, workers=new, on_error="return") if new else {}
        except ImportError:
            hint = "install xfrm[cluster] wherever `dask scheduler` and `dask worker` run"
            raise InputError(f"the cluster at {self._address} lacks xfrm", hint=hint) from None
        except Exception as error:
            raise self.lost(error) from None
        for name, report in reports.items():
            if not isinstance(report, OSError):  # it has only just left
                _check_report(name, report)
                self._checked.add(name)

        if threads:
            self.threads, self._last_had_workers = sum(threads.values()), time.monotonic()
        elif time.monotonic() - self._last_had_workers > EMPTY_SECONDS:
            raise InputError(f"the cluster at {self._address} has no worker", hint=_START)
        return bool(threads)

    def submit(self, bundle: bytes, batch: bytes) -> Future[bytes]:
        """Send a batch off, and give the future of its pickled `Reply`.

        The bundle is a task of its own, so that it travels once and outlives any worker.
        """
        try:
            with warnings.catch_warnings(action="ignore"):  # of large messages
                if bundle not in self._bundles:
                    self._bundles[bundle] = self._client.submit(bytes, bundle, pure=False)
                arguments = self._pool, self._bundles[bundle], batch
                return self._executor.submit(worker.perform, *arguments)  # type: ignore[no-any-return]
        except Exception as error:
            raise self.lost(error) from None

    def lost(self, error: BaseException) -> InputError:
        """The error to show the user for an exception that came from Dask."""
        cause = str(error).partition("\n")[0].rstrip(".") or type(error).__name__
        if self._client.status != "running" or isinstance(error, OSError | RuntimeError):
            cause = "its scheduler no longer answers"
        hint = "see the logs of its scheduler and workers"
        return InputError(f"the cluster at {self._address} has failed: {cause}", hint=hint)

    def close(self) -> None:
        """Stop this pool's processes on the cluster, if it still answers, and disconnect."""
        with suppress(Exception):
            if self._client.status == "running":
                self._client.run(
                    worker.stop, self._pool, on_error="ignore", callback_timeout=CONNECT_SECONDS
                )
        self._disconnect()

    def _disconnect(self) -> None:
        """A client that is closed as it tries to reconnect logs a traceback, which `lost` has told.

        Only this client's records are dropped, and only meanwhile: the loggers are the program's.
        """

        def is_foreign(record: logging.LogRecord) -> bool:
            return record.thread != self._thread

        logger = logging.getLogger("distributed.client")
        logger.addFilter(is_foreign)
        try:
            with suppress(Exception):
                self._client.close(timeout=1)
        finally:
            logger.removeFilter(is_foreign)


async def _thread() -> int:
    return threading.get_ident()


def fitness() -> tuple[bool, str]:
    """Whether this machine has SWI-Prolog, and a digest of its xfrm."""
    code = [p for p in PACKAGE.rglob("*.p[yl]") if not p.is_relative_to(PACKAGE / "shipped")]
    digest = blake2b()
    for path in [*sorted(code), *files_of(SHIPPED)]:
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return not prolog_fault(), digest.hexdigest()


def _check_report(name: str, report: tuple[bool, str] | BaseException) -> None:
    if isinstance(report, BaseException):
        raise InputError(f"the worker {name} cannot run xfrm: {report}", hint="install it there")
    if not report[0]:
        hint = (
            "install version 9 or later there, with swipl on the worker's PATH, "
            "or set both LIBSWIPL_PATH and SWI_HOME_DIR for it"
        )
        raise InputError(f"the worker {name} has no SWI-Prolog", hint=hint)
    if report[1] != fitness()[1]:
        hint = "install the same version there, or results would differ"
        raise InputError(f"the worker {name} has another xfrm than this machine", hint=hint)


def _connect(address: str) -> distributed.Client:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        hint = "in xfrm's folder, run pip install '.[cluster]'"
        raise InputError("--cluster needs Dask", hint=hint) from None

    try:
        place = get_address_host_port(address)
    except Exception:
        hint = "give the one that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
        raise InputError(f'"{address}" is not an address', hint=hint) from None
    try:
        socket.create_connection(place, CONNECT_SECONDS).close()  # Dask would keep on trying
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False, name="xfrm")
    except Exception as error:
        cause = getattr(error, "strerror", None) or str(error).partition("\n")[0]
        hint = "start one with `dask scheduler`, or leave out --cluster"
        raise InputError(f"no Dask scheduler answers at {address}: {cause}", hint=hint) from None
