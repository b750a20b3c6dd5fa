"""A whole program: a file with all that it includes, in one namespace."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from pentaglot.core.decoding import read_source, system_path
from pentaglot.core.diagnostics import Diagnostic, PentaglotError, error, warning
from pentaglot.core.hints import did_you_mean
from pentaglot.core.source import Source, Span
from pentaglot.seq.builtins import SHORT_NAMES, builtins
from pentaglot.seq.builtins.declaration import Accessor, Builtin, Expansion, Updater
from pentaglot.seq.builtins.original import ORIGINAL_MODULES, ORIGINAL_WORDS
from pentaglot.seq.limits import MAX_FIELDS, MAX_SOURCE_BYTES
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.parser import parse
from pentaglot.seq.syntax.traversal import words as words_in

STD_FOLDER = Path(__file__).parents[1] / "std"
WRITTEN_BUILTINS = "std:builtins"

Meaning = Builtin | tree.Definition
Parse = Callable[[Source], tuple[tree.File, list[Diagnostic]]]


@dataclass
class Program:
    files: list[tree.File] = field(default_factory=list)  # the root first
    words: dict[str, Meaning] = field(default_factory=dict)
    unions: dict[str, tree.Union] = field(default_factory=dict)
    variants: dict[str, tuple[tree.Union, tree.Variant]] = field(default_factory=dict)
    places: dict[str, Span] = field(default_factory=dict)  # where each word is defined
    diagnostics: list[Diagnostic] = field(default_factory=list)
    # Every path that finding the includes looked at: a new file there would change the program.
    consulted: list[Path] = field(default_factory=list)
    added: set[Meaning] = field(default_factory=set)  # words that 7.7.3 lacks
    hidden: dict[str, Meaning] = field(default_factory=dict)  # added, but the program has its own

    def meaning(self, word: tree.Word) -> Meaning | None:
        if word.name in self.hidden and tree.in_std(word.span.source):
            return self.hidden[word.name]
        return self.words.get(word.name)

    def callees(self, definition: tree.Definition) -> list[tree.Definition]:
        named = map(self.meaning, words_in(definition.body))
        return list(dict.fromkeys(each for each in named if isinstance(each, tree.Definition)))

    def definitions(self) -> Iterator[tree.Definition]:
        """Those that calls cannot reach too, since every word is checked."""
        return (definition for file in self.files for definition in file.definitions)


def std_modules() -> list[str]:
    return sorted(path.stem for path in STD_FOLDER.glob("*.seq"))


@cache
def std_file(name: str) -> tree.File:
    return _own_file(STD_FOLDER / f"{name}.seq", f"std:{name}")


@cache
def written_builtins() -> tree.File:
    """Those that are written in Seq. They are inlined wherever they are used."""
    return _own_file(STD_FOLDER.with_name("builtins") / "collections.seq", WRITTEN_BUILTINS)


def _own_file(path: Path, name: str) -> tree.File:
    file, faults = parse(Source(path.read_text(encoding="utf-8"), name, path))
    if faults:
        raise PentaglotError(*faults)
    return file


def load(
    source: Source,
    foreign: Sequence[Builtin] = (),
    parse: Parse = parse,
    buffers: Mapping[str, str] | None = None,
) -> Program:
    """Reads the includes and gathers the names. Faults end up in `Program.diagnostics`.

    `buffers` has text, by real path, to read in place of what is on the disk.
    """
    loader = _Loader(parse, list(foreign), buffers or {})
    loader.read_all(source)
    program = loader.program
    program.words.update(
        (name, word) for name, word in builtins().items() if name in ORIGINAL_WORDS
    )
    program.words.update({word.name: word for word in loader.foreign})
    for file in program.files:
        if file not in loader.supplied:
            _declare(program, file)
    # These yield to the program's own words.
    for file in loader.supplied:
        for definition in file.definitions:
            if definition.name in ORIGINAL_WORDS and definition.name not in program.words:
                _define(program, definition, definition.span)
    for short, full in SHORT_NAMES.items():
        program.words.setdefault(short, program.words[full])
    _add_additions(program)
    return program


def _add_additions(program: Program) -> None:
    for union, variant in program.variants.values():
        for each in variant.fields:
            accessor = program.words.get(f"{variant.name}-{each.name}")
            name = f"{variant.name}-with-{each.name}"
            if name not in program.words and isinstance(
                how := getattr(accessor, "how", 0), Accessor
            ):
                effect = f"{union.name} {each.type.name} -- {union.name}"
                doc = f"A {variant.name} with another {each.name}."
                _define(program, updater := Builtin(name, effect, doc, Updater(how)), each.span)
                program.added.add(updater)
    written = written_builtins()
    standard = (d for file in (*program.files, written) if file.in_std for d in file.definitions)
    offered: dict[str, Meaning] = {**builtins(), **{each.name: each for each in standard}}
    for name, word in offered.items():
        if name not in ORIGINAL_WORDS:
            program.added.add(word)
            if program.words.setdefault(name, word) is not word:
                program.hidden[name] = word
    # Only those that it uses are checked, which keeps small builds quick.
    reached = list(program.definitions())
    unused = set(written.definitions)
    for definition in reached:
        for callee in program.callees(definition):
            if callee in unused:
                unused.remove(callee)
                reached.append(callee)
    if used := tuple(each for each in written.definitions if each not in unused):
        program.files.append(replace(written, definitions=used))


class _Loader:
    def __init__(self, parse: Parse, foreign: list[Builtin], buffers: Mapping[str, str]) -> None:
        self.buffers = buffers
        self.program = Program()
        self.parse = parse
        self.foreign = foreign
        self.seen: set[str | tree.File] = set()
        # Standard modules that only other standard modules asked for.
        self.supplied: dict[tree.File, None] = {}

    def read_all(self, root: Source) -> None:
        if root.path is not None:
            self.seen.add(os.path.realpath(root.path))
        self.add(root)
        for file in self.program.files:  # grows as includes are found
            for include in file.includes:
                try:
                    self.include(include, file)
                except PentaglotError as fault:
                    self.program.diagnostics += (
                        each._replace(span=each.span or include.span) for each in fault.diagnostics
                    )

    def add(self, source: Source) -> None:
        file, faults = self.parse(source)
        self.program.files.append(file)
        self.program.diagnostics += faults

    def include(self, include: tree.Include, parent: tree.File) -> None:
        if include.scheme == "ffi":
            from pentaglot.seq.loading.manifest import bundled_manifest

            self.foreign += bundled_manifest(include.name)
        elif include.scheme == "std" and self.is_bundled(include.name):
            self.include_std(std_file(include.name), parent)
        else:
            path = self.find(include, parent.source)
            if (real := os.path.realpath(path)) not in self.seen:
                self.seen.add(real)
                self.add(self.read(path, real))

    def read(self, path: Path, real: str) -> Source:
        if real in self.buffers:
            return Source(self.buffers[real], os.fspath(path), path)
        return read_source(path, self.program.diagnostics.append, MAX_SOURCE_BYTES)

    def is_bundled(self, module: str) -> bool:
        """The user's own module wins over an added one."""
        if module in ORIGINAL_MODULES or module not in std_modules():
            return module in ORIGINAL_MODULES
        self.program.consulted += _own_modules(module)
        return not any(map(os.path.isfile, _own_modules(module)))

    def include_std(self, file: tree.File, parent: tree.File) -> None:
        if file not in self.seen:
            self.seen.add(file)
            self.program.files.append(file)
            self.supplied[file] = None
        if not parent.in_std:
            self.supplied.pop(file, None)

    def find(self, include: tree.Include, parent: Source) -> Path:
        name = include.name
        if include.scheme == "std":
            candidates = _own_modules(name)
            missing = error(
                f"there is no standard module `{name}`",
                help=did_you_mean(name, std_modules()) or f"there are: {', '.join(std_modules())}",
            )
        elif not name or "\0" in name or os.path.isabs(name):
            raise error("an include needs a path relative to the including file")
        else:
            folder, file = _folder_of(parent), system_path(name)
            candidates = [folder / f"{file}.seq", folder / file]
            missing = error(
                f"cannot find the included file `{name}`",
                notes=[f"looked for {candidates[0]} and {candidates[1]}"],
            )
        for candidate in candidates:
            self.program.consulted.append(candidate)
            if os.path.isfile(candidate) or os.path.realpath(candidate) in self.buffers:
                return candidate
        raise missing


def _own_modules(name: str) -> list[Path]:
    folders = filter(None, (os.environ.get("SEQ_STDLIB"), "stdlib"))
    return [Path(folder, f"{name}.seq") for folder in folders]


def _folder_of(source: Source) -> Path:
    if source.path is None:
        return Path()
    # A script reached through a link finds its includes beside the real file.
    return (source.path.resolve() if source.path.is_symlink() else source.path).parent


def _declare(program: Program, file: tree.File) -> None:
    for union in file.unions:
        if earlier := program.unions.get(union.name):
            program.diagnostics.append(_twice(f"union `{union.name}`", union.span, earlier.span))
            continue
        program.unions[union.name] = union
        for variant in union.variants:
            _declare_variant(program, union, variant)
    for definition in file.definitions:
        if definition.name in ORIGINAL_WORDS or not file.in_std:
            _define(program, definition, definition.span)


def _declare_variant(program: Program, union: tree.Union, variant: tree.Variant) -> None:
    name, fields = variant.name, variant.fields
    if name in program.variants:
        earlier = program.variants[name][1].span
        program.diagnostics.append(_twice(f"variant `{name}`", variant.span, earlier))
        return
    program.variants[name] = union, variant
    if len(fields) > MAX_FIELDS:
        program.diagnostics.append(
            Diagnostic(
                f"Variant '{name}' has {len(fields)} fields, maximum is {MAX_FIELDS}",
                variant.span,
                help="group some of them in another union, or use a map",
            )
        )

    def generate(word: str, effect: str, doc: str, code: str, span: Span) -> None:
        _define(program, Builtin(word, effect, doc, Expansion(code, tag=name)), span)

    inputs = "".join(f"{each.type.name} " for each in fields)
    make, test = f"TAG variant.make-{len(fields)}", "variant.tag TAG symbol.="
    generate(f"Make-{name}", f"{inputs}-- {union.name}", f"Makes a {name}.", make, variant.span)
    generate(f"is-{name}?", f"{union.name} -- Bool", f"Whether it is a {name}.", test, variant.span)
    others = [other for other in union.variants if other.name != name]
    shapes = tuple((each.name, len(each.fields)) for each in (variant, *others))
    seen: dict[str, Span] = {}
    for index, each in enumerate(fields):
        if each.name in seen:
            program.diagnostics.append(_twice(f"field `{each.name}`", each.span, seen[each.name]))
            continue
        seen[each.name] = each.span
        effect, doc = f"{union.name} -- {each.type.name}", f"The {each.name} of a {name}."
        namesakes = tuple(
            (other.name, at)
            for other in others
            for at, field in enumerate(other.fields)
            if field.name == each.name
        )
        accessor = Builtin(f"{name}-{each.name}", effect, doc, Accessor(shapes, index, namesakes))
        _define(program, accessor, each.span)


def _define(program: Program, word: Meaning, span: Span) -> None:
    if word.name in program.places:
        program.diagnostics.append(_twice(f"`{word.name}`", span, program.places[word.name]))
    elif word.name in program.words:
        program.diagnostics.append(
            warning(f"`{word.name}` is a builtin, so this definition is never called", span)
        )
    else:
        program.words[word.name] = word
        program.places[word.name] = span


def _twice(what: str, second: Span, first: Span) -> Diagnostic:
    if tree.in_std(second.source):
        first, second = second, first
    return Diagnostic(
        f"{what} is defined twice",
        second,
        label="duplicate",
        notes=(f"it is already defined at {first}",),
    )


def public_names(words: Mapping[str, Meaning]) -> list[str]:
    """The names to offer users: not the compiler's or a standard module's own."""
    return [name for name in words if not name.startswith("_") and "._" not in name]
