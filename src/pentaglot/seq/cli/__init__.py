"""The `seqc` command. A cached script starts from here before anything heavy is imported.

Folders made by `seqc venv` call `main` by this path, so it must not move.
"""

import os
import sys

from pentaglot.seq.build.script_cache import cached_executable, is_script


def main() -> None:
    args = sys.argv[1:]
    if args and is_script(args[0]) and (executable := cached_executable(args[0])):
        try:  # noqa: SIM105 - importing contextlib would slow every run
            os.execv(executable, args)
        except OSError:
            pass  # the slow path builds it again, or says what is wrong

    from pentaglot.core.cli import run_main
    from pentaglot.seq.cli.commands import commands

    run_main(commands, "seqc")
