"""The kernel: it drives a seed's handlers, keeps a trace and detects a stall.

It knows nothing of rules. A handler takes a context and returns a Mu, leaving the old one as it is.

| event | when                          | context            | result          |
| init  | once a run, if registered     | mu, max_steps      | the first value |
| step  | every step                    | mu, hash, step     | the next value  |
| stall | at no change, if registered   | mu, hash, trace    | the last value  |
"""

from collections.abc import Callable, Mapping
from typing import Any, Literal

from pentaglot.mu.syntax.equality import Comparer
from pentaglot.mu.syntax.lazy import LazyDict
from pentaglot.mu.syntax.validity import assert_mu
from pentaglot.mu.syntax.values import Mu
from pentaglot.mu.syntax.writing import sha256_of

__all__ = [
    "Kernel",
    "compute_identity",
    "create_kernel",
    "detect_stall",
    "gate_dispatch",
    "record_trace",
]

Context = dict[str, Any]
Handler = Callable[[Context], Mu]
Trace = list[dict[str, Any]]


def compute_identity(mu: Mu) -> str:
    """Hex SHA-256 of the value's JSON with sorted keys, ASCII escapes and no spaces."""
    assert_mu(mu)
    return sha256_of(mu, spaced=False, ascii_only=True)


def detect_stall(before_hash: str | bytes, after_hash: str | bytes) -> bool:
    return before_hash == after_hash


def record_trace(trace: Trace, entry: dict[str, Any]) -> None:
    trace.append(entry)


def gate_dispatch(handlers: Mapping[str, Handler], event: str, context: Context) -> Mu:
    if event not in handlers:
        raise KeyError(f"no handler is registered for the event {event!r}")
    return handlers[event](context)


class Kernel:
    """Its trace and its count of steps carry over from run to run, until `clear_trace`."""

    compute_identity = staticmethod(compute_identity)
    detect_stall = staticmethod(detect_stall)

    def __init__(self) -> None:
        self._handlers: dict[str, Handler] = {}
        self._trace: Trace = []
        self._steps = 0
        self._comparer = Comparer()
        self._latest: Mu = None

    def register_handler(self, event: str, handler: Handler) -> None:
        if not callable(handler):
            raise TypeError(f"the handler for {event!r} must be callable")
        self._handlers[event] = handler

    def has_handler(self, event: str) -> bool:
        return event in self._handlers

    def gate_dispatch(self, event: str, context: Context) -> Mu:
        return gate_dispatch(self._handlers, event, context)

    def record_trace(self, entry: dict[str, Any]) -> None:
        record_trace(self._trace, entry)

    def get_trace(self) -> Trace:
        return list(self._trace)

    def clear_trace(self) -> None:
        self._trace.clear()
        self._steps = 0

    def step(self, mu: Mu) -> tuple[Mu, bool]:
        """The next value, and whether this step stalled."""
        if mu is not self._latest:
            self._comparer.forget()
        before = self._comparer.digest(mu)
        result = self.gate_dispatch("step", _hashed({"mu": mu, "step": self._steps}, hash=mu))
        stalled = detect_stall(before, self._comparer.digest(result))
        self.record_trace(_hashed({"step": self._steps}, before_hash=mu, after_hash=result))
        self._steps += 1
        if stalled:
            result = self._finish(mu)
        self._latest = result
        return result, stalled

    def run(self, mu: Mu, max_steps: int = 1000) -> tuple[Mu, Trace, Literal["stall", "max_steps"]]:
        """The last value, the trace, and why it stopped. The step that stalls counts as one."""
        self._comparer.forget()
        self._comparer.digest(mu)  # refuses what is not Mu before any handler sees it
        self._latest = mu
        if self.has_handler("init"):
            mu = self.gate_dispatch("init", {"mu": mu, "max_steps": max_steps})
        for _ in range(max_steps):
            mu, stalled = self.step(mu)
            if stalled:
                return mu, self.get_trace(), "stall"
        return mu, self.get_trace(), "max_steps"

    def _finish(self, mu: Mu) -> Mu:
        if self.has_handler("stall"):
            mu = self.gate_dispatch(
                "stall", _hashed({"mu": mu, "trace": self.get_trace()}, hash=mu)
            )
            self._comparer.digest(mu)
        return mu


def create_kernel() -> Kernel:
    return Kernel()


def _hashed(fields: dict[str, Any], **unhashed: Mu) -> dict[str, Any]:
    """The identities are computed when first read, since each costs a whole value."""
    return LazyDict(fields, compute_identity, **unhashed)
