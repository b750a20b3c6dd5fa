"""Every name in a program, with what it stands for."""

from collections.abc import Iterable, Iterator

from pentaglot.core.editing import Mention, Reach, Role
from pentaglot.core.source import Span
from pentaglot.seq.builtins.declaration import Accessor, Builtin, Expansion, Updater
from pentaglot.seq.loading.program import Program
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.lexer import tokenize
from pentaglot.seq.types.model import BASIC_TYPES


def mentions(program: Program, files: Iterable[tree.File]) -> list[Mention]:
    """File by file, in the order written. The standard modules are not the user's to change."""
    reader = _Reader(program)
    return [
        mention
        for file in files
        if not file.in_std
        for mention in sorted(reader.file(file), key=lambda each: each.span.start)
    ]


def _reach(definition: Span) -> Reach:
    return "built in" if tree.in_std(definition.source) else "program"


def _part(span: Span, start: int, length: int) -> Span:
    return span.source.span(span.start + start, span.start + start + length)


class _Reader:
    def __init__(self, program: Program) -> None:
        self.program = program

    def file(self, file: tree.File) -> Iterator[Mention]:
        for union in file.unions:
            yield Mention(union.span, "type", ("type", union.name), "program", True)
            for variant in union.variants:
                yield self.variant(variant.name, variant.span)._replace(defines=True)
                for field in variant.fields:
                    yield self.field(union, field.name, field.span)._replace(defines=True)
                    yield from self.type(field.type, field)
        for definition in file.definitions:
            for mention in self.word(definition.name, definition.span):
                yield mention._replace(defines=True)
            if definition.signature:
                yield from self.type(definition.signature, definition)
            if definition.body is None:
                yield from self.unparsed(definition)
            for term in tree.walk(definition.body):
                yield from self.term(term)

    def variant(self, name: str, span: Span, within: Span | None = None) -> Mention:
        known = self.program.variants.get(name)
        reach = _reach(known[1].span) if known else "program"
        return Mention(span, "enumMember", ("variant", name), reach, within=within)

    def field(
        self, union: tree.Union, name: str, span: Span, within: Span | None = None
    ) -> Mention:
        """One thing in all of a union's variants, since an accessor reads any that has it."""
        return Mention(span, "property", (union, name), _reach(union.span), within=within)

    def type(self, written: tree.TypeName | tree.Signature, owner: object) -> Iterator[Mention]:
        if isinstance(written, tree.Signature):
            for inner in filter(None, (*written.inputs, *written.outputs, written.yields)):
                yield from self.type(inner, owner)
        elif union := self.program.unions.get(written.name):
            yield Mention(written.span, "type", ("type", union.name), _reach(union.span))
        elif written.name in BASIC_TYPES:
            yield Mention(written.span, "type", ("type", written.name), "built in")
        elif len(written.name) == 1:
            yield Mention(written.span, "type", (owner, written.name), "local")

    def term(self, term: tree.Term) -> Iterator[Mention]:
        match term:
            case tree.Word():
                yield from self.word(term.name, term.span)
            case tree.Name():
                yield Mention(term.span, "variable", term.local, "local")
            case tree.Bind():
                yield from (
                    Mention(each.span, "variable", each, "local", True) for each in term.locals
                )
            case tree.Literal(tree.Symbol(name)) if name in self.program.variants:
                # A variant's tag, as `variant.tag` gives it.
                start = term.span.end - len(name)
                yield self.variant(name, term.span.source.span(start, term.span.end), term.span)
            case tree.Match():
                for arm in term.arms:
                    yield from self.arm(arm)

    def arm(self, arm: tree.Arm) -> Iterator[Mention]:
        if known := self.program.variants.get(arm.variant):
            yield self.variant(arm.variant, arm.span)
            for each in arm.bindings or ():
                yield self.field(
                    known[0], each.name, _part(each.span, 1, len(each.name)), each.span
                )

    def word(self, name: str, span: Span) -> Iterator[Mention]:
        role: Role = "function"
        match self.program.words.get(name):
            case tree.Definition() as definition:
                yield Mention(span, role, ("word", name), _reach(definition.span))
            case Builtin() as builtin if name in self.program.places:
                yield from self.generated(builtin, span)
            case Builtin() as builtin:
                yield Mention(span, role, ("word", builtin.name), "built in")

    def generated(self, word: Builtin, span: Span) -> Iterator[Mention]:
        """`Make-V`, `is-V?`, `V-f` and `V-with-f` are spelt from other names."""
        how = word.how.field if isinstance(word.how, Updater) else word.how
        if isinstance(how, Expansion):
            yield self.variant(how.tag, _part(span, word.name.index("-") + 1, len(how.tag)), span)
        elif isinstance(how, Accessor):
            union, variant = self.program.variants[how.union[0][0]]
            field = variant.fields[how.index].name
            yield self.variant(variant.name, _part(span, 0, len(variant.name)), span)
            yield self.field(
                union, field, _part(span, len(word.name) - len(field), len(field)), span
            )

    def unparsed(self, definition: tree.Definition) -> Iterator[Mention]:
        """The words that a definition with a syntax error seems to use."""
        start = (definition.signature or definition).span.end
        rest = definition.span.source.span(start, definition.extent.end)
        for text, at in tokenize(rest.text):
            yield from self.word(text, _part(rest, at, len(text)))
