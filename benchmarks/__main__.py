"""`python -m benchmarks [SUITE...] [--write]`: run suites, and put their tables in the docs.

A suite is a module or package here with a function `run() -> list[Table]`. Its place in
docs/performance.md is between the comments `<!-- SUITE -->` and `<!-- /SUITE -->`.
"""

import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import click

from pentaglot.core.files import write_whole

PAGE = Path(__file__).parent.parent / "docs" / "performance.md"


@click.command()
@click.argument("suites", nargs=-1)
@click.option("--write", is_flag=True, help="Replace each suite's tables in docs/performance.md.")
def main(suites: tuple[str, ...], write: bool) -> None:
    known = re.findall(r"<!-- (\w+) -->", PAGE.read_text(encoding="utf-8"))
    if unknown := set(suites) - set(known):
        raise click.UsageError(f"no suite {', '.join(unknown)}; there are {', '.join(known)}")
    if len(suites) == 1:
        run_suite(suites[0], write)
        return
    # A process each: Python's cycle collector would scan one suite's imports during the next.
    for suite in suites or known:
        subprocess.run(
            [sys.executable, "-m", "benchmarks", suite, *["--write"] * write], check=True
        )


def run_suite(suite: str, write: bool) -> None:
    tables = "\n".join(table.markdown() for table in import_module(f"benchmarks.{suite}").run())
    print(tables, flush=True)
    if write:
        opening, closing = f"<!-- {suite} -->\n", f"<!-- /{suite} -->"
        before, _, rest = PAGE.read_text(encoding="utf-8").partition(opening)
        write_whole(PAGE, f"{before}{opening}{tables}{closing}{rest.partition(closing)[2]}")


main()
