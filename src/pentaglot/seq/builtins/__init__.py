"""Every builtin word. Each module here declares one section of them as `WORDS`."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from pentaglot.seq.builtins.declaration import Builtin

# The guide's prose names, which a program's own definitions override.
SHORT_NAMES = {"spawn": "strand.spawn", "send": "chan.send", "receive": "chan.receive"}


@cache
def sections() -> dict[str, tuple[Builtin, ...]]:
    """The declarations, by the title of their section."""
    modules = (import_module(f"{__name__}.{found.name}") for found in iter_modules(__path__))
    return {
        (module.__doc__ or "").splitlines()[0].rstrip("."): module.WORDS
        for module in modules
        if hasattr(module, "WORDS")
    }


@cache
def builtins() -> dict[str, Builtin]:
    """The declarations, by each of their names."""
    return {
        name: word
        for words in sections().values()
        for word in words
        for name in (word.name, *word.aliases.split())
    }
