"""An object with members that are worked out when first read. It is a Mu like any other dict."""

from collections.abc import Callable
from typing import Any


def _when_complete(name: str) -> Callable[..., Any]:
    def method(self: "LazyDict", *args: Any) -> Any:
        for each in (self, *args):
            if isinstance(each, LazyDict):
                each.complete()
        return getattr(dict, name)(self, *args)

    return method


class LazyDict(dict[str, Any]):
    """`fields`, then `compute(source)` for each of `sources`: in that order, however it is read."""

    __slots__ = ("_compute", "_sources")

    def __init__(
        self, fields: dict[str, Any], compute: Callable[[Any], Any], **sources: Any
    ) -> None:
        super().__init__(fields)
        self._compute = compute
        self._sources = sources

    def __missing__(self, key: str) -> Any:
        if key not in self._sources:
            raise KeyError(key)
        self.complete()
        return self[key]

    def complete(self) -> None:
        for key, source in self._sources.items():
            dict.__setitem__(self, key, self._compute(source))
        self._sources = {}

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or key in self._sources

    def __len__(self) -> int:
        return super().__len__() + len(self._sources)

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return dict, (self.copy(),)

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401 - this is `get`

    __iter__ = _when_complete("__iter__")
    __reversed__ = _when_complete("__reversed__")
    __eq__ = _when_complete("__eq__")
    __ne__ = _when_complete("__ne__")
    __or__ = _when_complete("__or__")
    __repr__ = _when_complete("__repr__")
    __setitem__ = _when_complete("__setitem__")
    __delitem__ = _when_complete("__delitem__")
    copy = _when_complete("copy")
    keys = _when_complete("keys")
    values = _when_complete("values")
    items = _when_complete("items")
    pop = _when_complete("pop")
    update = _when_complete("update")
