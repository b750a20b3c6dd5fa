"""Starts and drives the process that runs entries. runtime/repl/host.c explains how it works."""

import os
import select
import signal
import socket
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from pentaglot.core.diagnostics import error
from pentaglot.core.platform.processes import KILL
from pentaglot.native.toolchain import c_compiler, run_compiler, shared_library_flags
from pentaglot.seq.build.exit_status import recording_in, take_record
from pentaglot.seq.build.linking import RUNTIME, library_flag, link
from pentaglot.seq.codegen.data import Tables
from pentaglot.seq.codegen.module import Assembly

SLOTS = 128

_REQUEST, _REPLY = struct.Struct("5i"), struct.Struct("4i")
_INTERN, _RUN = range(2)
_ANSWER, _TAKEOVER = range(2)
_TEXT_BYTES = 60_000
# Each with the seconds to wait for it to work. The first lets the worker flush its output.
_ENDINGS = ((signal.SIGTERM, 1.5), (KILL, 10), (KILL, 10))


class Item(NamedTuple):
    """A value on the stack."""

    kind: str
    son: str


class Takeover(Exception):
    """The worker ended, and a copy of it from before has taken its place."""

    def __init__(self, status: int, stopped_strands: int) -> None:
        self.status, self.stopped_strands = status, stopped_strands


class HostLost(Exception):
    """No process is left, so neither is the stack."""


class Host:
    def __init__(self) -> None:
        self.tables: Tables = _HostTables(self)
        self._resources = ExitStack()
        keep = self._resources.enter_context
        self._folder = Path(keep(tempfile.TemporaryDirectory(prefix="seqr-")))
        self._display = keep((self._folder / "display").open("w+b", buffering=0))
        self._stderr = keep((self._folder / "stderr").open("a+b", buffering=0))
        self._socket, self._far_end = map(keep, socket.socketpair())
        self._worker = 0
        self._serials = count()
        # It is linked while the user types.
        self._linking = keep(ThreadPoolExecutor(1)).submit(_link_host, self._folder / "host")

    def close(self) -> None:
        self._resources.close()

    def start(self) -> None:
        """Does nothing if it has started."""
        if self._far_end.fileno() >= 0:
            self._linking.result()
            self._launch()
        if not self._worker:
            self._answer()

    def _launch(self) -> None:
        far_end, display = self._far_end.fileno(), self._display.fileno()
        settings = {"SEQ_REPL_SOCKET": str(far_end), "SEQ_REPL_DISPLAY": str(display)}
        with self._far_end:
            process = subprocess.Popen(
                ["seqr"],
                executable=self._folder / "host",
                env={
                    **recording_in(self._folder),
                    **settings,
                    "SEQ_THREADS": "1",
                    "SEQ_PREEMPT": "0",
                },
                pass_fds=(far_end, display),
                stderr=self._stderr,
            )
        self._resources.callback(process.wait)
        self._resources.callback(process.kill)  # the others follow it, or see the socket close

    def takeovers(self) -> Iterator[Takeover]:
        """Those that strands have caused since the last entry."""
        while self._has_news(0):
            try:
                self._answer()
            except Takeover as takeover:
                yield takeover

    def take_stderr(self) -> str:
        self._stderr.seek(0)
        text = self._stderr.read().decode(errors="replace")
        self._stderr.truncate(0)
        return text

    def take_record(self) -> list[str]:
        return take_record(self._folder)

    def intern(self, name: str) -> int:
        if len(text := name.encode(errors="replace")) > _TEXT_BYTES:
            raise error(f"a symbol's name is longer than the limit of {_TEXT_BYTES:,} bytes")
        return self._ask(_INTERN, text)

    def run(
        self, assembly: Assembly, level: int, slots: tuple[int, int], seconds: float | None
    ) -> list[Item]:
        """Runs a module on the stack in the first slot, and keeps the result in the second."""
        from pentaglot.native.llvm import object_code

        # The loader knows a file by its name, so none is used twice.
        library = self._folder / f"entry-{next(self._serials)}.so"
        (self._folder / "entry.o").write_bytes(object_code(assembly.text, level))
        command = [
            *c_compiler(),
            *shared_library_flags(["-nostdlib"]),
            "-o",
            library.name,
            "entry.o",
        ]
        command += map(library_flag, assembly.libraries)
        run_compiler(command, "link the entry", self._folder)
        try:
            self._ask(_RUN, bytes(library), slots, seconds)
        finally:
            library.unlink()
        return list(self._displayed())

    def _displayed(self) -> Iterator[Item]:
        with (self._folder / "display").open("rb") as display:
            for heading in display:
                kind, length = heading.decode().split()
                yield Item(kind, display.read(int(length)).decode(errors="replace"))

    def _ask(
        self,
        action: int,
        text: bytes,
        slots: tuple[int, int] = (0, 0),
        seconds: float | None = None,
    ) -> int:
        try:
            self._socket.sendall(_REQUEST.pack(self._worker, action, *slots, len(text)) + text)
            if not self._has_news(seconds):
                raise TimeoutError
            return self._answer()
        except (KeyboardInterrupt, TimeoutError):
            self._stop_worker()
            raise
        except ConnectionError:
            raise HostLost from None

    def _has_news(self, seconds: float | None) -> bool:
        return bool(select.select([self._socket], [], [], seconds)[0])

    def _answer(self) -> int:
        if not (message := self._socket.recv(_REPLY.size)):
            raise HostLost
        self._worker, kind, number, stopped = _REPLY.unpack(message)
        if kind == _TAKEOVER:
            raise Takeover(os.waitstatus_to_exitcode(number), stopped)
        return int(number)

    def _stop_worker(self) -> None:
        """Waits for the spare to take over. A second Ctrl-C moves on to harsher means."""
        worker = self._worker
        for ending, patience in _ENDINGS:
            try:
                with suppress(ProcessLookupError):
                    os.kill(worker, ending)
                while self._has_news(patience):
                    self._answer()
            except Takeover:
                return
            except KeyboardInterrupt:
                continue
        raise HostLost


class _HostTables(Tables):
    """The host numbers the symbols, since running code makes new ones too."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host = host

    def symbol(self, name: str) -> int:
        return self._host.intern(name)


def _link_host(executable: Path) -> None:
    from pentaglot.native.llvm import object_code

    units = [folder.name for folder in RUNTIME.iterdir() if any(folder.glob("*.c"))]
    link([object_code("", 0)], executable, units, flags=["-rdynamic"])
