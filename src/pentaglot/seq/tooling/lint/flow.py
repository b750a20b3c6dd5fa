"""Follows channels, weaves and success flags through a word, to see which are thrown away.

It reports only what it is sure of: a value that reaches any word but a shuffle counts as used.
What Seq 7.7.3 lets pass is only a hint, so that `--deny-warnings` accepts the same code.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pentaglot.core.diagnostics import Severity
from pentaglot.seq.builtins.declaration import Builtin, Shuffle
from pentaglot.seq.loading.program import Meaning
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.traversal import words
from pentaglot.seq.tooling.lint.findings import Finding
from pentaglot.seq.types.body import Facts
from pentaglot.seq.types.model import BOOL
from pentaglot.seq.types.scope import Scope

CHANNEL, WEAVE, FLAG = "channel", "weavehandle", "flag"

_MAKERS = {"chan.make": CHANNEL, "chan.bounded": CHANNEL, "strand.weave": WEAVE}
_CLOSERS = {"chan.close", "strand.weave-cancel"}
_FLAG_ONLY = {"chan.send", "file.spit", "file.append", "net.tcp.write"}
_ADVICE = {
    CHANNEL: "close it with `chan.close`",
    WEAVE: "resume it to its end, or use `strand.weave-cancel`",
}


class Tracked(NamedTuple):
    kind: str
    origin: tree.Word


Slot = Tracked | None


@dataclass
class _Path:
    """The state along one way through a word. Below `stack` lie values of no interest."""

    stack: list[Slot] = field(default_factory=list)
    aux: list[Slot] = field(default_factory=list)
    fates: dict[Tracked, str] = field(default_factory=dict)  # "used", "closed" or "lost"
    nested: bool = False  # in a branch or a quotation

    def branch(self) -> "_Path":
        live = {each: self.fates[each] for each in self.stack + self.aux if each in self.fates}
        return _Path(self.stack[:], self.aux[:], live, nested=True)

    def pop(self, count: int) -> list[Slot]:
        taken = self.stack[max(len(self.stack) - count, 0) :]
        del self.stack[len(self.stack) - len(taken) :]
        return [*[None] * (count - len(taken)), *taken]

    def settle(self, slots: Iterable[Slot], fate: str = "used") -> None:
        self.fates.update((each, fate) for each in slots if each)


class Flow:
    """`makers` says which of the program's words return a new resource."""

    def __init__(self, scope: Scope, facts: Facts, makers: Mapping[Meaning, str]) -> None:
        self.findings: list[Finding] = []
        self._scope, self._facts, self._makers = scope, facts, makers
        self._resumed: set[Tracked] = set()

    def returned_resource(self, body: tree.Body) -> str | None:
        """Follows a word; gives the kind of the unused resource it leaves on top."""
        if not any(self._makes(self._meaning(each)) for each in words(body)):
            return None
        path = _Path()
        self._terms(body, path)
        [top] = path.pop(1)
        return top.kind if top and top.kind != FLAG and top not in path.fates else None

    def _terms(self, body: tree.Body, path: _Path) -> None:
        previous = None
        for term in body:
            match term:
                case tree.Word():
                    self._word(term, previous, path)
                case tree.If():
                    path.settle(path.pop(1))
                    self._branches(term, [(term.when_true, 0), (term.when_false, 0)], path)
                case tree.Match():
                    path.pop(1)
                    self._branches(term, [(arm.body, self._bound(arm)) for arm in term.arms], path)
                case tree.Quotation():
                    self._terms(term.body, _Path(nested=True))
                    path.settle(path.pop(self._facts.quotations[term].captures))
                    path.stack.append(None)
                case tree.Bind():
                    self._bind(term, path)
                case tree.Literal() | tree.Name():
                    path.stack.append(None)
            previous = term

    def _bind(self, term: tree.Bind, path: _Path) -> None:
        """A named value counts as used: a name that is not has a rule of its own."""
        path.settle(path.pop(len(term.locals)))

    def _bound(self, arm: tree.Arm) -> int:
        if arm.variant == tree.OTHERWISE:
            return 0
        fields = self._scope.program.variants[arm.variant][1].fields
        return len(fields if arm.bindings is None else arm.bindings)

    def _meaning(self, word: tree.Word) -> Meaning:
        meaning = self._facts.meanings.get(word) or self._scope.program.meaning(word)
        assert meaning is not None
        return meaning

    def _makes(self, meaning: Meaning) -> str | None:
        """The kind of value worth following that a word leaves on top."""
        if isinstance(meaning, Builtin):
            outputs = self._scope.effect(meaning).outputs
            if (len(outputs) > 1 and outputs[-1] is BOOL) or meaning.name in _FLAG_ONLY:
                return FLAG
        return _MAKERS.get(meaning.name) or self._makers.get(meaning)

    def _word(self, word: tree.Word, previous: tree.Term | None, path: _Path) -> None:
        meaning = self._meaning(word)
        effect = self._scope.effect(meaning)
        match meaning.name, previous:
            case ">aux", _:
                path.aux += path.pop(1)
            case "aux>", _:
                path.stack.append(path.aux.pop() if path.aux else None)
            case "pick" | "roll", tree.Literal(int(depth)) if 0 <= depth <= len(path.stack) + 64:
                deepest, *rest = path.pop(depth + 2)[:-1]
                path.stack += [*[deepest] * (meaning.name == "pick"), *rest, deepest]
            case _ if isinstance(meaning, Builtin) and isinstance(meaning.how, Shuffle):
                taken = path.pop(len(effect.inputs))
                path.stack += (taken[effect.inputs.index(each)] for each in effect.outputs)
                for value in dict.fromkeys(filter(None, taken)):
                    self._check_dropped(value, word, previous, path)
            case "strand.resume", _:
                handle, sent = path.pop(2)
                path.settle([sent])
                self._resumed.update(filter(None, [handle]))
                path.stack += [handle, None, None]
            case _:
                self._call(word, meaning, path)

    def _call(self, word: tree.Word, meaning: Meaning, path: _Path) -> None:
        effect = self._scope.effect(meaning)
        self._trust_resumed(path)
        if not effect.plain or meaning.name in ("pick", "roll"):
            path.settle(path.pop(len(path.stack)))  # it may reach anything
        path.settle(path.pop(len(effect.inputs)), "closed" if meaning.name in _CLOSERS else "used")
        path.stack += [None] * len(effect.outputs)
        if (kind := self._makes(meaning)) and effect.outputs:
            path.stack[-1] = Tracked(kind, word)

    def _check_dropped(
        self, value: Tracked, word: tree.Word, previous: tree.Term | None, path: _Path
    ) -> None:
        if value in path.fates or value in path.stack or value in path.aux:
            return
        path.fates[value] = "lost"
        origin = f"`{value.origin.name}` on line {value.origin.span.line}"
        if value.kind != FLAG:
            message = f"what {origin} made is dropped; {_ADVICE[value.kind]}"
            severity: Severity = "hint" if path.nested else "warning"
            self._report(f"resource-leak-{value.kind}", severity, message, word)
        elif previous is not value.origin or word.name != "drop":  # which has a rule of its own
            message = f"this drops the Bool that says whether {origin} failed"
            self._report("unchecked-error-flag", "hint", message, word)

    def _branches(self, term: tree.Term, arms: list[tuple[tree.Body, int]], path: _Path) -> None:
        self._trust_resumed(path)
        held = [each for each in dict.fromkeys(path.stack + path.aux) if each]
        ends = [path.branch() for _ in arms]
        for end, (body, fields) in zip(ends, arms, strict=True):
            end.stack += [None] * fields
            self._terms(body, end)
        for value in held:
            fates = {end.fates.get(value) for end in ends}
            if {"closed", "lost"} <= fates:
                made = f"what `{value.origin.name}` on line {value.origin.span.line} made"
                message = f"one branch closes {made}, but another only drops it"
                self._report("resource-branch-inconsistent", "hint", message, term)
        for end in ends:
            path.fates |= end.fates
        path.stack, path.aux = ends[0].stack, ends[0].aux

    def _trust_resumed(self, path: _Path) -> None:
        """Code that looks at what `strand.resume` gave presumably knows if the weave has ended."""
        if self._resumed:
            path.settle(each for each in path.stack + path.aux if each in self._resumed)

    def _report(self, name: str, severity: Severity, message: str, term: tree.Term) -> None:
        self.findings.append(Finding(name, severity, message, term.span))
