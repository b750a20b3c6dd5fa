"""Makes this Python look to Pentaglot like one on a system without Linux's or Unix's calls.

Libraries keep them, since each has its own way on other systems. Without `fork`, workers spawn.
"""

import builtins
import mmap
import os
import signal
import sys
from types import ModuleType

MODULES = {"fcntl", "resource", "termios", "tty", "pty", "pwd", "grp"}
NAMES = {
    os: """sched_getaffinity fork register_at_fork getuid geteuid uname sysconf killpg setsid
        getsid getpgid nice pread pwrite chown fchown fchmod openpty mkfifo wait wait4 pipe2
        posix_fadvise posix_fallocate memfd_create O_NONBLOCK O_CLOEXEC O_DIRECTORY""",
    signal: "SIGKILL SIGHUP SIGPIPE SIGALRM SIGQUIT SIGUSR1 alarm setitimer pthread_sigmask",
    mmap: "MAP_PRIVATE MAP_SHARED MADV_DONTNEED MADV_HUGEPAGE PROT_READ",
}


class Lacking(ModuleType):
    def __init__(self, real):
        super().__init__(real.__name__)
        self._real = real

    def __getattr__(self, name):
        if name in NAMES[self._real].split():
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(self._real, name)


def is_ours(frame):
    return frame is not None and str(frame.f_globals.get("__package__")).startswith("pentaglot")


def importing(name, *rest, real=builtins.__import__, **more):
    if not is_ours(sys._getframe().f_back):
        return real(name, *rest, **more)
    if name in MODULES:
        raise ModuleNotFoundError(f"No module named {name!r}")
    module = real(name, *rest, **more)
    return Lacking(module) if module in NAMES else module


def refuse_proc(event, arguments):
    is_proc = event in ("open", "os.listdir") and str(arguments[0]).startswith("/proc")
    if is_proc and is_ours(sys._getframe().f_back):
        raise FileNotFoundError(arguments[0])


builtins.__import__ = importing
sys.addaudithook(refuse_proc)
