"""`pentaglot sigil`: evaluate, inspect, draw and pack phrases."""

import json
import os
import re
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import click

from pentaglot.core.cli import HELP_OPTIONS, Group, emit, report
from pentaglot.core.commands import (
    Program,
    check_files,
    find_programs,
    format_mode,
    format_programs,
    review_options,
)
from pentaglot.core.decoding import argument_text, read_source
from pentaglot.core.diagnostics import Diagnostic, error, warning
from pentaglot.core.files import refuse_to_overwrite
from pentaglot.core.source import Source
from pentaglot.sigil.backends.draw import draw_phrase
from pentaglot.sigil.backends.literal import encode_bytes, eval_literal
from pentaglot.sigil.backends.operational import STYLES, Style, eval_operational, show_words
from pentaglot.sigil.limits import MAX_ENCODED_BYTES, MAX_SOURCE_BYTES
from pentaglot.sigil.semantics.normal import normalize
from pentaglot.sigil.semantics.transforms import REFLECTIONS
from pentaglot.sigil.syntax.classes import (
    CLASSES,
    PAGE_SIZE,
    belt_address,
    canonical_byte,
    class_of_byte,
)
from pentaglot.sigil.syntax.parser import parse_phrase
from pentaglot.sigil.syntax.printer import tree_json, tree_outline
from pentaglot.sigil.syntax.tree import print_phrase
from pentaglot.sigil.tooling import describe
from pentaglot.sigil.tooling.formatter import format_phrase
from pentaglot.sigil.tooling.pack import make_pack, standard_cases

# Lets a negative number reach our range check, and not be taken for an option.
_TAKES_NUMBERS = {"ignore_unknown_options": True}

_ONE_PHRASE = "Give either a PHRASE or -f FILE."

_file_option = click.option(
    "-f", "--file", metavar="FILE", help="Read the phrase from a file, or - for stdin."
)
_json_option = click.option("--json", "as_json", is_flag=True, help="Print one line of JSON.")
_output_option = click.option("-o", "--output", metavar="FILE", help="Write to this file.")
_normalize_option = click.option(
    "--normalize", "--normalise", "normal", is_flag=True, help="Push transforms into the leaves."
)
_reflect_option = click.option(
    "--reflect",
    type=click.Choice(REFLECTIONS),
    multiple=True,
    help="Make the mirror reflect h₂ or ℓ as well as d. Give it twice for both.",
)


def _takes_phrase(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command its `source`, from the argument PHRASE or the option -f."""

    @click.argument("phrase", required=False)
    @_file_option
    @wraps(command)
    def with_source(phrase: str | None, file: str | None, **options: Any) -> None:
        if phrase is not None and file is None:
            command(_argument_source(phrase, "<phrase>"), **options)
        elif file is not None and phrase is None:
            command(read_source(file, report, MAX_SOURCE_BYTES), **options)
        else:
            raise click.UsageError(_ONE_PHRASE)

    return with_source


def _names_file(word: str) -> bool:
    return word == "-" or (word.lower().endswith(".sigil") and "//" not in word)


def _argument_source(word: str, name: str) -> Source:
    if _names_file(word):
        return read_source(word, report, MAX_SOURCE_BYTES)
    return Source(argument_text(word), name)


@click.group("sigil", cls=Group, context_settings=HELP_OPTIONS)
def commands() -> None:
    """Turn sigil phrases into bytes, addresses and words."""


@commands.command("eval")
@_takes_phrase
@_json_option
@click.option(
    "--backend", type=click.Choice(["literal", "operational"]), help="Run only this back end."
)
@click.option(
    "--words",
    "style",
    type=click.Choice(STYLES),
    default="spec",
    help="Spell and order words as the specification does (the default), or as the original.",
)
@click.option("--strict", is_flag=True, help="Make an arity mismatch an error.")
@_reflect_option
def evaluate(
    source: Source,
    as_json: bool,
    backend: str | None,
    style: Style,
    strict: bool,
    reflect: Sequence[str],
) -> None:
    """Print the bytes, belt addresses and words of a phrase."""
    tree = parse_phrase(source)
    literal = None if backend == "operational" else eval_literal(tree, reflect=reflect)
    words = None
    if backend != "literal":
        warnings: list[Diagnostic] = []
        words = eval_operational(
            tree, style=style, strict=strict, warn=warnings.append, reflect=reflect
        )
        report(*warnings)
    if as_json:
        fields = {**(literal._asdict() if literal else {}), "words": words}
        _print_json({name: value for name, value in fields.items() if value})
    else:
        print(describe.show_results(literal, show_words(words, style) if words else None))


@commands.command()
@_takes_phrase
@_json_option
@_normalize_option
@_reflect_option
def parse(source: Source, as_json: bool, normal: bool, reflect: Sequence[str]) -> None:
    """Print the tree of a phrase."""
    tree = parse_phrase(source)
    if normal:
        tree = normalize(tree, reflect=reflect)
    print(tree_json(tree) if as_json else tree_outline(tree))


@commands.command()
@click.argument("paths", nargs=-1, required=True)
def check(paths: Sequence[str]) -> None:
    """Report the errors in files and folders."""
    from pentaglot.sigil.service import Service

    check_files(paths, "sigil", Service().check, MAX_SOURCE_BYTES)


@commands.command()
@click.argument("phrases", nargs=-1, metavar="[PHRASE|PATH]...")
@_file_option
@click.option("-w", "--write", is_flag=True, help="Replace the files, rather than print them.")
@review_options
@click.option("--expand", is_flag=True, help="Print the tree: macros expanded, comments dropped.")
@_normalize_option
@_reflect_option
def fmt(
    phrases: Sequence[str],
    file: str | None,
    write: bool,
    check: bool,
    diff: bool,
    expand: bool,
    normal: bool,
    reflect: Sequence[str],
) -> None:
    """Print a phrase tidily, or tidy files and folders."""
    if bool(phrases) == (file is not None):
        raise click.UsageError(_ONE_PHRASE)
    if write and (expand or normal):
        raise click.UsageError("--expand and --normalize drop comments, so they only print.")

    def tidy(source: Source) -> str:
        if not (expand or normal):
            return format_phrase(source)
        tree = parse_phrase(source)
        return print_phrase(normalize(tree, reflect=reflect) if normal else tree) + "\n"

    programs = find_programs([file] if file else [], "sigil", MAX_SOURCE_BYTES)
    for word in phrases:
        if os.path.isdir(word) or _names_file(word):
            programs += find_programs([word], "sigil", MAX_SOURCE_BYTES)
        else:
            programs.append(Program(_argument_source(word, "<phrase>"), MAX_SOURCE_BYTES))
    format_programs(((each, tidy) for each in programs), format_mode(check, diff, write))


@commands.command("class", context_settings=_TAKES_NUMBERS)
@click.argument("which", metavar="[CLASS|BYTE]", required=False)
@click.option("--byte", "is_byte", is_flag=True, help="Read a decimal number as a byte.")
@_json_option
def explain_class(which: str | None, is_byte: bool, as_json: bool) -> None:
    """Explain a class (c21) or a byte (0x2A), or list all 96 classes."""
    if which is None:
        if as_json:
            _print_json([describe.class_facts(number) for number in range(CLASSES)])
        else:
            print(describe.class_table())
        return
    number, byte = describe.read_class(which, is_byte)
    if as_json:
        _print_json(describe.class_facts(number))
    else:
        print(describe.explain_class(number, byte))


@commands.command(context_settings=_TAKES_NUMBERS)
@click.argument("numbers", metavar="ADDRESS | PAGE BYTE", nargs=-1, required=True)
@_json_option
def belt(numbers: Sequence[str], as_json: bool) -> None:
    """Convert between a belt address and its page and byte."""
    if len(numbers) > 2:
        raise click.UsageError("Give an ADDRESS, or a PAGE and a BYTE.")
    page, byte = describe.read_belt(numbers)
    if as_json:
        address = belt_address(page, byte)
        _print_json({"address": address, "page": page, "byte": byte, "class": class_of_byte(byte)})
    else:
        print(describe.explain_belt(page, byte))


@commands.command(context_settings=_TAKES_NUMBERS)
@click.argument("numbers", metavar="[BYTE]...", nargs=-1)
@click.option("-f", "--file", metavar="FILE", help="Encode a file's raw bytes, or - for stdin.")
@click.option("--hex", "as_hex", is_flag=True, help="Read the arguments as hex, as in 2A0AC0.")
@click.option("--page", type=int, help="Put every sigil on this page.")
def encode(numbers: Sequence[str], file: str | None, as_hex: bool, page: int | None) -> None:
    """Print a phrase that evaluates to the canonical forms of some bytes."""
    if bool(numbers) == (file is not None):
        raise click.UsageError("Give either some BYTEs or -f FILE.")
    data = _typed_bytes(" ".join(numbers), as_hex) if file is None else _raw_bytes(file)
    phrase = encode_bytes(data, page=page)
    canonical = [canonical_byte(class_of_byte(byte)) for byte in range(PAGE_SIZE)]
    if changed := [byte for byte in data if canonical[byte] != byte]:
        first = f"0x{changed[0]:02X} as 0x{canonical[changed[0]]:02X}"
        count = f"{len(changed):,} of {len(data):,} bytes"
        report(warning(f"{count} will come back in canonical form, such as {first}"))
    print(phrase)


@commands.command()
@click.argument("phrases", metavar="[PHRASE]...", nargs=-1)
@click.option("-f", "--file", "files", metavar="FILE", multiple=True, help="Add a file's phrase.")
@_output_option
def pack(phrases: Sequence[str], files: Sequence[str], output: str | None) -> None:
    """Write a JSON test pack of some phrases, or of the standard vectors."""
    cases = [_argument_source(text, f"phrase {n}") for n, text in enumerate(phrases, 1)]
    cases += [read_source(file, report, MAX_SOURCE_BYTES) for file in files]
    refuse_to_overwrite(output, (each.path for each in cases))
    emit(make_pack(cases or standard_cases()), output)


@commands.command()
@_takes_phrase
@_output_option
@_reflect_option
@click.option(
    "--width", type=click.IntRange(100, 1_000_000), metavar="PIXELS", help="Wrap at this width."
)
def draw(source: Source, output: str | None, reflect: Sequence[str], width: int | None) -> None:
    """Draw a phrase as SVG."""
    refuse_to_overwrite(output, [source.path])
    emit(draw_phrase(parse_phrase(source), reflect=reflect, width=width), output)


def _typed_bytes(text: str, as_hex: bool) -> Sequence[int]:
    words = re.findall(r"[^\s,\[\]]+", text)
    if not as_hex:
        return [describe.read_number(word, "byte") for word in words]
    try:
        return bytes.fromhex(" ".join(word.lower().removeprefix("0x") for word in words))
    except ValueError:
        raise error("with --hex, each byte is two hex digits, as in 2A0AC0") from None


def _raw_bytes(path: str) -> bytes:
    with click.open_file(path, "rb") as file:
        data: bytes = file.read(MAX_ENCODED_BYTES + 1)
    if len(data) > MAX_ENCODED_BYTES:
        raise error(f"{path} is larger than the limit of {MAX_ENCODED_BYTES:,} bytes to encode")
    return data


def _print_json(value: object) -> None:
    print(json.dumps(value, ensure_ascii=False))
