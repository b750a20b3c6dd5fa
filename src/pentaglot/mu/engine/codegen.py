"""Python functions for the decision tree, written so that rule text cannot become code.

The source holds only this module's own words and numbered names. Every key, scalar and table
reaches it as a variable, so rules of one shape also share one compiled function.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from functools import lru_cache
from types import FunctionType
from typing import Any

from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.rules.shapes import Head, Path, differences, shape_of
from pentaglot.mu.syntax.values import ALL_TYPES, CONTAINERS, Mu, is_var, members

# Takes a value and `ticks`. It may take one further step for each item it draws from `ticks`.
Function = Callable[[Mu, Iterable[None]], Any]

_TYPES: dict[str, Any] = {kind.__name__: kind for kind in ALL_TYPES}
_FEW_CONSTANTS = 10
_FEW_KEYS = 4  # up to this many, `in` tests beat comparing sets


class Writer:
    """One function of `value` and `ticks`, line by line."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._indent = "  "
        self._constants: list[object] = []
        self._strings: dict[str, str] = {}
        self._fetched: dict[Path, str] = {(): "value"}
        self._repeated: dict[int, str] = {}

    def __len__(self) -> int:
        return len(self._lines)

    def finish(self) -> Function:
        body = "\n".join(self._lines)
        if len(self._constants) <= _FEW_CONSTANTS:
            return _maker(body, len(self._constants))(*self._constants)
        # A closure pays for each of its variables at every call; globals are free until read.
        names = {f"c{index}": value for index, value in enumerate(self._constants)}
        return FunctionType(_maker(body, 0)().__code__.replace(), _TYPES | names)

    def line(self, code: str) -> None:
        self._lines.append(self._indent + code)

    @contextmanager
    def block(self, header: str) -> Iterator[None]:
        self.line(f"{header}:")
        outside = self._indent, self._fetched
        self._indent, self._fetched = self._indent + " ", dict(self._fetched)
        yield
        self._indent, self._fetched = outside

    def constant(self, value: object) -> str:
        """The name by which the code knows `value`."""
        name = f"c{len(self._constants)}"
        if type(value) is str and (known := self._strings.setdefault(value, name)) != name:
            return known
        # An interned key is found by identity, without comparing its text.
        self._constants.append(sys.intern(value) if type(value) is str else value)
        return name

    def local(self, expression: str) -> str:
        name = f"x{len(self._lines)}"
        self.line(f"{name} = {expression}")
        return name

    def part(self, path: Path) -> str:
        """An expression for the part of the value at `path`, which earlier tests have found."""
        return self._fetched.get(path) or self._descend(self.part(path[:-1]), path[-1:])

    def fetch(self, path: Path) -> str:
        """The same, kept in a local."""
        if path not in self._fetched:
            self._fetched[path] = self.local(self.part(path))
        return self._fetched[path]

    def has_type(self, subject: str, kind: type) -> str:
        if kind is dict or kind is float:
            return f"isinstance({subject}, {kind.__name__})"
        if kind is int:
            return f"(type({subject}) is int or type({subject}) is NegativeZero)"
        return f"type({subject}) is {kind.__name__}"

    def has_head(self, subject: str, head: Head) -> str:
        """A test of a subject whose type is known to be the head's."""
        kind, key = head
        if not isinstance(key, frozenset):
            return f"{self._key(subject, kind)} == {self.constant(key)}"
        present = [f"{self.constant(each)} in {subject}" for each in sorted(key)[:_FEW_KEYS]]
        if len(key) > _FEW_KEYS:
            return f"{present[0]} and {subject}.keys() == {self.constant(key)}"
        return " and ".join([*present, f"len({subject}) == {len(key)}"])

    def dispatch(self, subject: str, kind: type, table: Mapping[Any, Function]) -> None:
        """Goes on in the function that `table` has for the subject's head, if it has one."""
        key = self._key(subject, kind)
        if kind is dict:
            # Collecting the keys of a vast object would cost what it weighs.
            key += f" if len({subject}) <= {max(map(len, table))} else None"
        found = self.local(f"{self.constant(table)}.get({key})")
        self.line(f"if {found} is not None: return {found}(value, ticks)")

    def build(self, body: Mu, bindings: Mapping[str, str], repeated: Set[int] = frozenset()) -> str:
        """An expression for `body`. Its parts without variables are shared, not rebuilt.

        So are those whose ids are `repeated`.
        """
        self._repeated = dict.fromkeys(repeated, "")
        return self._build(body, bindings) or self.constant(body)

    def repeat(self, rule: Rule, bindings: Mapping[str, str]) -> dict[str, str]:
        """A loop that fires `rule` for as long as it matches its own result.

        The results in between are never built: only the variables change. Returns their locals.
        """
        names = {name: self.local(bindings[name]) for name in dict.fromkeys(rule.body.variables)}
        conditions: list[str] = []
        following: dict[str, str] = {}
        for wanted, made in differences(rule.pattern.value, rule.body.value):
            if is_var(wanted):
                following[wanted["var"]] = self.build(made, names)
                continue
            subject, shape = names[made["var"]], shape_of(wanted)
            for path, head in shape.tests.items():
                part = self._descend(subject, path)
                conditions += [self.has_type(part, head[0]), self.has_head(part, head)]
            for name, paths in shape.sites.items():
                following[name] = self._descend(subject, paths[0])
        matches = " and ".join(conditions) or "True"
        with self.block(f"if {matches}"), self.block("for _ in ticks"):
            self.line(f"{', '.join(names.values())} = {', '.join(following[n] for n in names)}")
            self.line(f"if not ({matches}): break")
        return names

    def _descend(self, subject: str, path: Path) -> str:
        steps = (f"[{key:d}]" if type(key) is int else f"[{self.constant(key)}]" for key in path)
        return subject + "".join(steps)

    @staticmethod
    def _key(subject: str, kind: type) -> str:
        """An expression for the second half of the subject's head."""
        forms: dict[type, str] = {dict: "frozenset({})", list: "len({})", float: "{}.hex()"}
        return forms.get(kind, "{}").format(subject)

    def _build(self, body: Mu, bindings: Mapping[str, str]) -> str | None:
        if id(body) not in self._repeated:
            return self._build_anew(body, bindings)
        if not self._repeated[id(body)]:
            self._repeated[id(body)] = self.local(str(self._build_anew(body, bindings)))
        return self._repeated[id(body)]

    def _build_anew(self, body: Mu, bindings: Mapping[str, str]) -> str | None:
        if is_var(body):
            return bindings[body["var"]]
        if type(body) not in CONTAINERS:
            return None
        built = {key: self._build(part, bindings) for key, part in members(body)}
        if not any(built.values()):
            return None
        items = {key: code or self.constant(body[key]) for key, code in built.items()}
        if type(body) is list:
            return f"[{', '.join(items.values())}]"
        return f"{{{', '.join(f'{self.constant(key)}: {code}' for key, code in items.items())}}}"


@lru_cache(maxsize=1024)
def _maker(body: str, constants: int) -> Callable[..., Function]:
    parameters = ", ".join(f"c{index}" for index in range(constants))
    source = f"def make({parameters}):\n def function(value, ticks):\n{body}\n return function"
    namespace = dict(_TYPES)
    exec(compile(source, "<mu rules>", "exec"), namespace)
    maker: Callable[..., Function] = namespace["make"]
    return maker
