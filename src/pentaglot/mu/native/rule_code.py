"""The C function for one rule: the rest of its match, its guard, and its body."""

from collections.abc import Set
from typing import NamedTuple

from pentaglot.mu.native.dispatch import Path, fetch, steps_into
from pentaglot.mu.native.layout import MATCHABLE, NORMAL, Layout, is_fixed
from pentaglot.mu.syntax.tree import (
    Call,
    Clause,
    Form,
    ListForm,
    Literal,
    Member,
    ObjectForm,
    Rest,
    Variable,
)


class _Others(NamedTuple):
    """What `...$rest` matched. It is made into a value only if it is not simply spliced."""

    kind: str  # "list" or "object"
    push: str  # a statement


class RuleCode:
    def __init__(self, layout: Layout, tested: Set[Path], once: bool) -> None:
        self._layout = layout
        self._tested = tested
        self._once = once
        self._lines: list[str] = []
        self._fail = "return NO_STEP;"  # inside the search for a key, it tries the next
        self._loops = 0
        self._bound: dict[str, str | _Others] = {}
        self._agreeing: list[tuple[str, str | _Others]] = []
        self._values: dict[str, str] = {}  # of the variables that have been used
        self._built: dict[Form, str] = {}

    def function_body(self, clause: Clause, place: int, may_stall: bool) -> list[str]:
        self._match(clause.pattern, "value", ())
        self._require_the_rest(clause)
        body = clause.body
        result = self._marked(body, root=True) if self._once else self._evaluate(body)
        fresh = isinstance(body, ListForm | ObjectForm)
        info = f"{place} << RULE_SHIFT{' | FRESH' * fresh}{' | MAY_STALL' * may_stall}"
        return self._ending_with(f"return (Step){{{result}, {info}}};", "return NO_STEP;")

    def member_test(self, clause: Clause) -> list[str]:
        """Whether a pattern's only member, and the guard, take the member at `index`."""
        assert isinstance(clause.pattern, ObjectForm)
        member, self._fail = clause.pattern.members[0], "return false;"
        self._bind(member.key, "KEYS_OF(value)->items[index]")
        self._match(member.value, self._local("value->items[index]"), None)
        self._require_the_rest(clause)
        return self._ending_with("return true;", "return false;")

    def _require_the_rest(self, clause: Clause) -> None:
        for name, other in self._agreeing:
            self._require(f"mu_equal(m, {self._whole(self._bound[name])}, {self._whole(other)})")
        if clause.guard:
            self._require(f"{self._evaluate(clause.guard)}->kind == YES")

    def _ending_with(self, success: str, failure: str) -> list[str]:
        return [*self._lines, success, *["}"] * self._loops, *[failure] * bool(self._loops)]

    def _local(self, expression: str, c_type: str = "Node *") -> str:
        name = f"x{len(self._lines)}"
        self._lines.append(f"{c_type}{name} = {expression};")
        return name

    def _require(self, condition: str) -> None:
        self._lines.append(f"if (!({condition})) {self._fail}")

    def _match(self, form: Form, node: str, path: Path | None) -> None:
        if isinstance(form, Variable):
            self._bind(form, node)
        elif (tag := self._layout.tag(form)) is not None:
            if path not in self._tested:
                self._require(f"{node}->tag == {tag}")
            for guess, (step, inner) in enumerate(steps_into(form, self._layout)):
                part = self._local(fetch(node, step, guess))
                self._match(inner, part, None if path is None else (*path, step))
        elif isinstance(form, ListForm) and form.rest:
            self._match_open_list(form, form.items.index(form.rest), node)
        elif isinstance(form, ObjectForm):
            self._match_open_object(form, node)

    def _bind(self, form: Form, found: str | _Others) -> None:
        if isinstance(form, Variable) and self._bound.setdefault(form.name, found) is not found:
            self._agreeing.append((form.name, found))

    def _match_open_list(self, form: ListForm, before: int, node: str) -> None:
        size = len(form.items)
        self._require(f"{node}->kind == LIST && {node}->count + 1 >= {size}")
        for at, item in enumerate(form.items):
            if isinstance(item, Rest):
                push = f"mu_push_items(m, {node}, {before}, {size - before - 1});"
                self._bind(item.inner, _Others("list", push))
            else:
                index = at if at < before else f"{node}->count - {size - at}"
                self._match(item, self._local(f"{node}->items[{index}]"), None)

    def _match_open_object(self, form: ObjectForm, node: str) -> None:
        size = f"{node}->count + 1 {'>=' if form.rest else '=='} {len(form.members) + 1}"
        self._require(f"{node}->kind == OBJECT && {size}")
        named = {}
        for key in form.named:
            named[key] = self._local(f"mu_find({node}, {self._layout.key_tag(key)})", "int64_t ")
            self._require(f"{named[key]} >= 0")
        taken = list(named.values())
        for member in form.members:
            if isinstance(member.key, Literal):
                index = named[member.key.value]
            else:
                index = self._each_index(node, taken)
                taken.append(index)
                self._bind(member.key, f"KEYS_OF({node})->items[{index}]")
            self._match(member.value, self._local(f"{node}->items[{index}]"), None)
        if form.rest:
            skipped = f"(int64_t[]){{{', '.join(taken)}}}" if taken else "0"
            push = f"mu_push_members(m, {node}, {len(taken)}, {skipped});"
            self._bind(form.rest.inner, _Others("object", push))

    def _each_index(self, node: str, taken: list[str]) -> str:
        """Opens a loop that holds all the rest of the function."""
        index = f"i{self._loops}"
        self._lines.append(f"for (int64_t {index} = 0; {index} < {node}->count; {index}++) {{")
        self._loops, self._fail = self._loops + 1, "continue;"
        for other in taken:
            self._require(f"{index} != {other}")
        return index

    def _whole(self, bound: str | _Others) -> str:
        if isinstance(bound, str):
            return bound
        mark = self._local("mu_mark(m)", "size_t ")
        self._lines.append(bound.push)
        return self._local(f"mu_close_{bound.kind}(m, {mark})")

    def _evaluate(self, form: Form) -> str:
        if isinstance(form, Variable):
            if form.name not in self._values:
                self._values[form.name] = self._whole(self._bound[form.name])
            return self._values[form.name]
        if isinstance(form, Literal):
            return f"CONSTANT({self._layout.constant(form.value)})"
        if isinstance(form, Call):
            return self._call(form)
        if form not in self._built:
            self._built[form] = self._container(form, marking=False)
        return self._built[form]

    def _call(self, call: Call) -> str:
        from pentaglot.mu.rules.functions import CALLABLE

        if call.name in CALLABLE:
            arguments = ", ".join(map(self._evaluate, call.arguments))
            return self._local(f"mu_{CALLABLE[call.name].native}(m, {arguments})")
        left, right = call.arguments
        verdict = self._local(f"mu_truth(m, {self._evaluate(left)})", "bool ")
        self._lines.append(f"if ({'!' * (call.name == 'or')}{verdict}) {{")
        outside, self._values = self._values, dict(self._values)
        second, self._values = self._evaluate(right), outside
        self._lines.append(f"{verdict} = mu_truth(m, {second}); }}")
        return self._local(f"mu_bool(m, {verdict})")

    def _marked(self, form: Form, root: bool = False) -> str:
        """For a single pass: only what a variable carries may still be rewritten."""
        if isinstance(form, ListForm | ObjectForm):
            return self._container(form, marking=True)
        made = self._evaluate(form)
        if not isinstance(form, Variable):
            return self._local(f"mu_sealed(m, {made})")
        is_node = not root and made != "value" and isinstance(self._bound[form.name], str)
        return made if is_node else self._local(f"mu_opened(m, {made})")

    def _container(self, form: Form, marking: bool) -> str:
        part = self._marked if marking else self._evaluate
        if is_fixed(form):
            term = self._layout.term_items(form)
            forms = term or (
                list(form.named.values()) if isinstance(form, ObjectForm) else form.parts()
            )
            return self._fixed(form, forms, [part(each) for each in forms], bool(term), marking)
        kind = "list" if isinstance(form, ListForm) else "object"
        pushes = []
        for entry in form.parts():
            if isinstance(entry, Member):
                pushes.append(
                    f"mu_push_member(m, {self._evaluate(entry.key)}, {part(entry.value)});"
                )
            elif isinstance(entry, Rest):
                pushes.append(self._splice(entry.inner, kind, marking))
            else:
                pushes.append(f"mu_push(m, {part(entry)});")
        made = self._whole(_Others(kind, " ".join(pushes)))
        if marking:
            self._lines.append(f"{made}->flags &= ~MATCHABLE;")
        return made

    def _splice(self, form: Form, kind: str, marking: bool) -> str:
        bound = self._bound[form.name] if isinstance(form, Variable) else None
        if isinstance(bound, _Others) and bound.kind == kind:
            return bound.push
        push = (
            f"mu_push_{'items' if kind == 'list' else 'members'}(m, {self._evaluate(form)}, 0, 0);"
        )
        if marking and bound is None:
            return f"{{ size_t from = mu_mark(m); {push} mu_seal_pushed(m, from); }}"
        return push

    def _fixed(
        self, form: Form, forms: list[Form], items: list[str], term: bool, marking: bool
    ) -> str:
        tag = self._layout.tag(form)
        assert tag is not None
        flags = NORMAL if marking else self._layout.flags[tag]
        text = str(flags)
        if flags & NORMAL and not marking and any(map(self._is_matchable, forms)):
            text = str(flags & ~NORMAL)
        elif flags & NORMAL and items:
            text = f"{flags & ~NORMAL} | (NORMAL & {' & '.join(f'{it}->flags' for it in items)})"
        count, kind = len(items), "TERM" if term else "LIST"
        if isinstance(form, ObjectForm) and not term:
            template = self._layout.constant(dict.fromkeys(form.named))
            items, kind = [*items, f"CONSTANT({template})->items[{count}]"], "OBJECT"
        node = self._local(f"mu_node(m, {len(items)}, {tag}, {kind}, {text}, {count})")
        self._lines += [f"{node}->items[{at}] = {item};" for at, item in enumerate(items)]
        return node

    def _is_matchable(self, form: Form) -> bool:
        """Whether the form is built anew, and will have to be tried."""
        tag = None if isinstance(form, Literal) else self._layout.tag(form)
        return tag is not None and bool(self._layout.flags[tag] & MATCHABLE)
