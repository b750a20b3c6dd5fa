"""The one table of languages. Nothing of a language is imported until it is used."""

from __future__ import annotations

from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from pentaglot.core.programs import EXTENSIONS

if TYPE_CHECKING:
    import click

    from pentaglot.core.service import LanguageService


class Language(NamedTuple):
    name: str
    title: str
    summary: str
    run_command: str = "run"  # the subcommand behind `pentaglot run`
    run_file_option: str = ""  # the option by which that takes a file, if not as an argument

    @property
    def extensions(self) -> tuple[str, ...]:
        return EXTENSIONS[self.name]

    def commands(self) -> click.Group:
        group: click.Group = resolve_name(f"pentaglot.{self.name}.cli.commands:commands")
        return group

    def service(self) -> LanguageService:
        service: LanguageService = resolve_name(f"pentaglot.{self.name}.service:Service")()
        return service

    def max_source_bytes(self) -> int:
        return int(resolve_name(f"pentaglot.{self.name}.limits:MAX_SOURCE_BYTES"))


LANGUAGES = {
    language.name: language
    for language in (
        Language("seq", "Seq", "Compile typed stack programs to native code."),
        Language(
            "paramath",
            "Paramath",
            "Turn procedural maths into calculator expressions.",
            run_command="eval",
        ),
        Language("seam", "SEAM", "Search vectors up to sign."),
        Language("mu", "Mu", "Rewrite JSON with pattern and body rules."),
        Language(
            "sigil",
            "Sigil",
            "Turn sigil phrases into bytes, addresses and words.",
            run_command="eval",
            run_file_option="-f",
        ),
    )
}


def language_of(path: str) -> Language | None:
    lowered = path.lower()
    return next((each for each in LANGUAGES.values() if lowered.endswith(each.extensions)), None)


def unknown_language(path: str) -> str:
    """What to say of a file that `language_of` does not know."""
    known = ", ".join(extension for each in LANGUAGES.values() for extension in each.extensions)
    return f"cannot tell the language of {path}: give --lang, or end its name in one of {known}"
