"""A table of the functions that lower Special builtins."""

from collections.abc import Callable

from pentaglot.seq.ir.terms import Handler


class Handlers(dict[str, Handler]):
    def handles(self, *names: str) -> Callable[[Handler], Handler]:
        def register(handler: Handler) -> Handler:
            self.update(dict.fromkeys(names, handler))
            return handler

        return register
