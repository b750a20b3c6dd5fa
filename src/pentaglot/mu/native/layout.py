"""How one set of rules has its values laid out: tags, flags and constants. See runtime/rules.h."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

from pentaglot.mu.rules.shapes import head_of
from pentaglot.mu.syntax.tree import Clause, Form, ListForm, Literal, ObjectForm, Variable, Wildcard
from pentaglot.mu.syntax.values import Mu
from pentaglot.mu.syntax.writing import dumps

NIL, NO, YES, INTEGER, FLOAT, STRING, LIST, OBJECT, TERM, _, _, FIRST_TAG = range(12)
NORMAL, MATCHABLE, FUSES = 1, 2, 4
MOST_TAGS = 1 << 16

Head = tuple[object, Hashable]

_KINDS: dict[object, int] = {int: INTEGER, float: FLOAT, str: STRING, list: LIST, dict: OBJECT}


class Layout:
    def __init__(self, clauses: Sequence[Clause], fusing: bool, keys: Iterable[str] = ()) -> None:
        """`keys` get tags even if no pattern has them."""
        self._tags: dict[Head, int] = {head_of(None): NIL, head_of(False): NO, head_of(True): YES}
        self._kinds = list(range(FIRST_TAG))  # by tag
        self._samples: list[Mu] = []
        self._constants: list[str] = []
        self._fused = _fusable_keys(clauses) if fusing else set()
        for key in keys:
            self._declare(key)
        for clause in clauses:
            for form in clause.pattern.walk():
                self._declare_form(form)
        self.flags = self._flags([clause.pattern for clause in clauses])

    @property
    def constant_count(self) -> int:
        return len(self._constants)

    def text(self) -> str:
        """What the runtime is set up from."""
        return " ".join([*map(dumps, self._samples), *self._constants])

    def constant(self, value: Mu) -> int:
        self._constants.append(dumps(value))
        return len(self._constants) - 1

    def key_tag(self, key: str) -> int:
        return self._tags[str, key]

    def term_items(self, form: Form) -> list[Form] | None:
        """The items, if the form is {"f": [...]} and is held as a single node."""
        head = self._term_head(form)
        return form.parts()[0].parts()[1].parts() if head in self._tags else None

    def tag(self, form: Form) -> int | None:
        """The tag of every value that has this form, if they all have the same."""
        if (term := self._term_head(form)) in self._tags:
            return self._tags[term]
        if not is_fixed(form):
            return None
        head = head_of(_sample(form))
        return self._tags[head] if head in self._tags else _KINDS[head[0]]

    def _term_head(self, form: Form) -> Head:
        key, inner = _only_member(form)
        if key in self._fused and isinstance(inner, ListForm) and inner.items:
            return TERM, (key, len(inner.items))
        return TERM, None

    def _declare_form(self, form: Form) -> None:
        for key in form.named if isinstance(form, ObjectForm) else ():
            self._declare(key)
        if is_fixed(form):
            self._declare(_sample(form))
        if (term := self._term_head(form))[1]:
            name, inner = _only_member(form)
            self._declare({name: _sample(inner)}, term)

    def _declare(self, sample: Mu, term: Head | None = None) -> None:
        head = term or head_of(sample)
        if head not in self._tags:
            self._tags[head] = len(self._kinds)
            self._kinds.append(TERM if term else _KINDS[head[0]])
            self._samples.append(int(sample) if head[0] is int else sample)  # not -0

    def _flags(self, patterns: Sequence[Form]) -> list[int]:
        tags = {self.tag(pattern) for pattern in patterns}
        open_forms = {type(pattern) for pattern in patterns if not is_fixed(pattern)}
        anything = Variable in open_forms or Wildcard in open_forms
        kinds = {LIST if each is ListForm else OBJECT for each in open_forms}
        flags = [
            MATCHABLE if anything or tag in tags or kind in kinds else NORMAL
            for tag, kind in enumerate(self._kinds)
        ]
        for key in self._fused:
            flags[self._tags[dict, frozenset([key])]] |= FUSES
        return flags


def is_fixed(form: Form) -> bool:
    """Whether the form gives a value's whole head: the scalar, the length or the keys."""
    if isinstance(form, ObjectForm):
        return form.closed
    return isinstance(form, Literal) or (isinstance(form, ListForm) and not form.rest)


def _sample(form: Form) -> Mu:
    if isinstance(form, Literal):
        return form.value
    return dict.fromkeys(form.named) if isinstance(form, ObjectForm) else [None] * len(form.parts())


def _only_member(form: Form) -> tuple[str | None, Form]:
    if isinstance(form, ObjectForm) and form.closed and len(form.named) == 1:
        return next(iter(form.named.items()))
    return None, form


def _fusable_keys(clauses: Sequence[Clause]) -> set[str | None]:
    """The keys f for which no projection sees the list in {"f": [...]} apart from its object."""
    roots = [clause.pattern for clause in clauses]
    if any(isinstance(root, Variable) for root in roots):
        return set()
    rewritten = {len(root.items) for root in roots if isinstance(root, ListForm)}

    def members(forms: Iterable[Form]) -> Iterator[tuple[str | None, Form]]:
        return (_only_member(form) for whole in forms for form in whole.walk())

    wanted = {key for key, inner in members(roots) if isinstance(inner, ListForm) and inner.items}
    for key, inner in members(clauses):
        if isinstance(inner, Variable) or (
            isinstance(inner, ListForm) and len(inner.items) in rewritten
        ):
            wanted.discard(key)
    return wanted - {None}
