"""One toolchain for five small languages: Seq, Paramath, SEAM, Mu and Sigil."""

__version__ = "0.1.0"
__all__ = ["PentaglotError", "__version__"]

TYPE_CHECKING = False  # importing `typing` would slow every cached Seq script
if TYPE_CHECKING:
    from pentaglot.core.diagnostics import PentaglotError


def __getattr__(name: str) -> object:
    if name != "PentaglotError":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from pentaglot.core.diagnostics import PentaglotError

    return PentaglotError
