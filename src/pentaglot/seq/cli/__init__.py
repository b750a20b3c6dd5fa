"""The `seqc` command. A cached script starts from here before anything heavy is imported."""

import os
import sys

from pentaglot.seq.script_cache import cached_executable


def is_script(word: str) -> bool:
    return word.lower().endswith(".seq") or ("/" in word and os.path.isfile(word))


def main() -> None:
    args = sys.argv[1:]
    if args and is_script(args[0]) and (executable := cached_executable(args[0])):
        try:  # noqa: SIM105 - importing contextlib would slow every run
            os.execv(executable, args)
        except OSError:
            pass  # the slow path builds it again, or says what is wrong

    from pentaglot.core.cli import run_main
    from pentaglot.seq.cli.group import commands

    run_main(commands, "seqc")


def __getattr__(name: str) -> object:
    """`commands`, which the table of languages asks for, is loaded only then."""
    if name != "commands":
        raise AttributeError(name)
    from pentaglot.seq.cli.group import commands

    return commands
