"""Rules that match a run of words: the built-in ones, and those of a configuration file."""

import re
from collections.abc import Iterable, Iterator
from itertools import compress
from typing import NamedTuple, cast

from pentaglot.core.diagnostics import Severity
from pentaglot.core.source import Source
from pentaglot.seq.loading.toml_tables import read_table
from pentaglot.seq.syntax import tree
from pentaglot.seq.tooling.lint.findings import Finding


class Rule(NamedTuple):
    id: str
    pattern: str  # words; one that starts with $ stands for any word or literal
    severity: Severity
    message: str
    suggestion: str = ""
    replacement: str | None = None


def _redundant(pattern: str) -> Rule:
    name = f"redundant-{pattern.replace(' ', '-')}"
    return Rule(name, pattern, "warning", f"`{pattern}` does nothing", "remove this code", "")


def _prefer(word: str, pattern: str) -> Rule:
    message = f"`{pattern}` is `{word}`"
    return Rule(f"prefer-{word}", pattern, "hint", message, f"replace with `{word}`", word)


def _unchecked(severity: Severity, words: str) -> Iterator[Rule]:
    """Each word is given as WORD, or as WORD=NAME where the id does not follow from it."""
    for word, _, name in (each.partition("=") for each in words.split()):
        name = name or word.replace("->", "-to-").replace(".", "-")
        message = f"`{word}` can fail, and this drops the Bool that says whether it did"
        yield Rule(f"unchecked-{name}", f"{word} drop", severity, message)


_RESUME_FLAG = "this drops the Bool that says whether the weave has finished"

BUILT_IN = (
    *map(_redundant, ("dup drop", "swap swap", "over drop", "dup nip", "rot rot rot")),
    _prefer("nip", "swap drop"),
    _prefer("tuck", "swap over"),
    _prefer("2dup", "over over"),
    Rule("drop-drop-drop", "drop drop drop", "hint", "`drop drop drop` is `3drop`", "", "3drop"),
    Rule(
        "weave-immediate-drop",
        "strand.weave drop",
        "error",
        "this weave is dropped before it can run; start it with `strand.resume`",
    ),
    Rule("unchecked-resume", "strand.resume drop drop drop", "warning", _RESUME_FLAG),
    Rule("unchecked-resume-result", "strand.resume drop drop", "hint", _RESUME_FLAG),
    *_unchecked(
        "warning",
        """chan.send chan.receive file.slurp file.spit file.append i./=div i.divide=divide i.%=mod
        i.modulo=modulo i.pow net.tcp.listen=tcp-listen net.tcp.accept=tcp-accept
        net.tcp.read=tcp-read net.tcp.write=tcp-write crypto.aes-gcm-encrypt=aes-encrypt
        crypto.aes-gcm-decrypt=aes-decrypt crypto.ed25519-sign=ed25519-sign""",
    ),
    *_unchecked(
        "hint",
        """file.size dir.list io.read-line=read-line string->int string->float map.get list.get
        list.set list.first list.last os.getenv=getenv os.path-parent=path-parent regex.find
        regex.replace regex.replace-all encoding.base64-decode=base64-decode
        encoding.hex-decode=hex-decode compress.gunzip=gunzip compress.unzstd=unzstd""",
    ),
)


def configured(source: Source, base: Iterable[Rule] = BUILT_IN) -> list[Rule]:
    """The built-in rules and a file's, which replace those with the same id."""
    rules = {rule.id: rule for rule in base}
    for table in read_table(source).tables("lint"):
        name, pattern = table.text("id"), table.text("pattern")
        if not pattern.split():
            raise table.fault("pattern", "a pattern needs at least one word")
        severity = cast(Severity, table.choice("severity", ("error", "warning", "hint"), "warning"))
        replacement = table.text("replacement", "")
        suggestion = replacement and f"replace with `{replacement}`"
        message = table.text("message")
        rules[name] = Rule(name, pattern, severity, message, suggestion, replacement or None)
    return list(rules.values())


class Matcher:
    def __init__(self, rules: Iterable[Rule]) -> None:
        self._rules = [(rule, rule.pattern.split()) for rule in rules]
        self._needs = [{word for word in each if word[0] != "$"} for _, each in self._rules]

    def findings(self, body: tree.Body) -> Iterator[Finding]:
        """Those in the body itself. A rule's matches do not overlap."""
        texts = [t.span.text if isinstance(t, tree.Word | tree.Literal) else "" for t in body]
        present = set(texts)
        for rule, pattern in compress(self._rules, map(present.issuperset, self._needs)):
            start = 0
            while start + len(pattern) <= len(texts):
                if all(map(_matches, pattern, texts[start : start + len(pattern)])):
                    yield _finding(rule, body[start : start + len(pattern)])
                    start += len(pattern)
                else:
                    start += 1


def _finding(rule: Rule, terms: tree.Body) -> Finding:
    pairs = zip(rule.pattern.split(), terms, strict=True)
    bound = {wanted: term.span.text for wanted, term in pairs if wanted[0] == "$"}
    replacement = rule.replacement and re.sub(
        r"\$\S*", lambda found: bound.get(found[0], found[0]), rule.replacement
    )
    span = terms[0].span.to(terms[-1].span)
    return Finding(rule.id, rule.severity, rule.message, span, rule.suggestion, replacement)


def _matches(wanted: str, text: str) -> bool:
    return text == wanted or (wanted[0] == "$" and text != "")
