"""What the linter reports, and its text, which scripts written for the original can read."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pentaglot.core.diagnostics import Severity
from pentaglot.core.source import Span


class Finding(NamedTuple):
    id: str
    severity: Severity
    message: str
    span: Span
    suggestion: str = ""
    replacement: str | None = None  # the words to put in place of those in the span

    def __str__(self) -> str:
        line = f"{self.span}: {self.severity} [{self.id}]: {self.message}"
        return f"{line}\n  suggestion: {self.suggestion}" if self.suggestion else line


def summary(findings: Sequence[Finding], checked: int) -> Iterator[str]:
    if not findings:
        yield f"No lint issues found in {checked} file(s)"
        return
    issues = [each for each in findings if each.severity != "hint"]
    scope = f"({checked} file(s) checked)"
    if issues:
        files = {each.span.source.name for each in issues}
        yield f"\n{len(issues)} issue(s) in {len(files)} file(s) {scope}"
    if hints := len(findings) - len(issues):
        yield f"{hints} hint(s) {scope}"
    if not issues:
        yield f"\nNo errors or warnings {scope}"
