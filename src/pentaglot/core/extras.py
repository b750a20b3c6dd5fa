"""Optional dependencies, with an install hint when one is missing."""

from importlib import import_module
from types import ModuleType

from pentaglot.core.diagnostics import error
from pentaglot.core.source import Span


def install_hint(extra: str) -> str:
    return f"in Pentaglot's source folder, run: pip install '.[{extra}]'"


def require(module: str, extra: str, purpose: str, span: Span | None = None) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise error(
            f"{purpose} needs {package}, which comes with pentaglot[{extra}]",
            span,
            help=install_hint(extra),
        ) from None
