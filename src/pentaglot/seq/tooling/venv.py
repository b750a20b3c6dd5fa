"""`seqc venv`: a folder that puts this installation's Seq commands on the PATH."""

import shlex
import sys
from pathlib import Path

from pentaglot.core.diagnostics import error

_ENTRY_POINTS = {
    "seqc": "from pentaglot.seq.cli import main; main()",
    "seqr": "from pentaglot.tools.cli import seqr_main; seqr_main()",
    "seq-lsp": "from pentaglot.tools.cli import lsp_main; lsp_main()",
}
_ACTIVATORS = {
    "activate": """\
# Source this from sh, bash or zsh.
if [ -n "${SEQ_VIRTUAL_ENV:-}" ]; then deactivate; fi
_SEQ_OLD_PATH=$PATH
_SEQ_OLD_PS1=${PS1:-}
export SEQ_VIRTUAL_ENV=FOLDER
export PATH="$SEQ_VIRTUAL_ENV/bin:$PATH"
PS1="(seq) $_SEQ_OLD_PS1"
deactivate() {
    PATH=$_SEQ_OLD_PATH
    PS1=$_SEQ_OLD_PS1
    unset SEQ_VIRTUAL_ENV _SEQ_OLD_PATH _SEQ_OLD_PS1
    unset -f deactivate
}
""",
    "activate.fish": """\
# Source this from fish.
functions -q deactivate; and deactivate
set -g _seq_old_path $PATH
set -gx SEQ_VIRTUAL_ENV FOLDER
set -gx PATH $SEQ_VIRTUAL_ENV/bin $PATH
function deactivate
    set -gx PATH $_seq_old_path
    set -e SEQ_VIRTUAL_ENV _seq_old_path
    functions -e deactivate
end
""",
    "activate.csh": """\
# Source this from csh or tcsh.
if ($?_seq_old_path) deactivate
set _seq_old_path = "$PATH"
setenv SEQ_VIRTUAL_ENV FOLDER
setenv PATH "$SEQ_VIRTUAL_ENV/bin:$PATH"
alias deactivate 'setenv PATH "$_seq_old_path"; unset _seq_old_path; \
unsetenv SEQ_VIRTUAL_ENV; unalias deactivate'
""",
}


def create_venv(folder: Path) -> None:
    if folder.exists():
        raise error(f"{folder} already exists")
    (tools := folder / "bin").mkdir(parents=True)
    for name, code in _ENTRY_POINTS.items():
        command = shlex.join([sys.executable, "-P", "-c", code])
        (tools / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n', errors="surrogateescape")
        (tools / name).chmod(0o755)
    place = shlex.quote(str(folder.resolve()))
    for name, script in _ACTIVATORS.items():
        (tools / name).write_text(script.replace("FOLDER", place), errors="surrogateescape")
