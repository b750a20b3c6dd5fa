"""The process in which vetted Python runs, so that the system bounds its time and memory.

It is started as a script, without site packages, and imports nothing of Pentaglot. Requests
and replies are marshalled tuples: (code, substitutions, epsilon) and (status, value).
"""

import builtins
import marshal
import math
import sys
from types import SimpleNamespace
from typing import Any

_PURE_BUILTINS = (
    *("abs", "all", "any", "ascii", "bin", "bool", "bytes", "chr", "complex", "dict", "divmod"),
    *("enumerate", "filter", "float", "format", "frozenset", "hex", "int", "isinstance", "iter"),
    *("len", "list", "map", "max", "min", "next", "oct", "ord", "pow", "range", "repr"),
    *("reversed", "round", "set", "slice", "sorted", "str", "sum", "tuple", "zip"),
)
NAMESPACE: dict[str, Any] = {
    **{name: value for name, value in vars(math).items() if not name.startswith("_")},
    **{name: getattr(builtins, name) for name in _PURE_BUILTINS},
    "math": math,
    "euler": math.e,
    "arcsin": math.asin,
    "arccos": math.acos,
    "arctan": math.atan,
}


def namespace(substitutions: dict[str, Any], epsilon: float) -> dict[str, Any]:
    return {**NAMESPACE, "vars": SimpleNamespace(**substitutions), "epsilon": epsilon}


def describe(fault: BaseException) -> str:
    return f"{type(fault).__name__}: {str(fault)[:200]}".removesuffix(": ")


def _answer(code: Any, substitutions: dict[str, Any], epsilon: float, most: int) -> bytes:
    try:
        value = eval(code, {**namespace(substitutions, epsilon), "__builtins__": {}})
    except MemoryError:
        return marshal.dumps(("memory", None))
    except Exception as fault:
        return marshal.dumps(("raised", describe(fault)))
    try:
        reply = marshal.dumps(("value", value))
    except ValueError:
        return marshal.dumps(("kind", type(value).__name__))
    except MemoryError:
        return marshal.dumps(("size", None))
    return reply if len(reply) <= most else marshal.dumps(("size", None))


def _set_limits(seconds: int, memory: int) -> None:
    """Only asked for where the system enforces them. Elsewhere the runner keeps watch."""
    if sys.platform == "linux":
        import resource

        for kind, wanted in (
            (resource.RLIMIT_CPU, seconds),
            (resource.RLIMIT_AS, memory),
            (resource.RLIMIT_CORE, 0),
            (resource.RLIMIT_NOFILE, 0),
        ):
            _, hard = resource.getrlimit(kind)
            limit = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
            resource.setrlimit(kind, (limit, limit))


def _serve(result_bytes: int, *limits: int) -> None:
    if limits:
        _set_limits(*limits)
    while True:
        try:
            code, substitutions, epsilon = marshal.load(sys.stdin.buffer)
        except EOFError:
            return
        sys.stdout.buffer.write(_answer(code, substitutions, epsilon, result_bytes))
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve(*map(int, sys.argv[1:]))
