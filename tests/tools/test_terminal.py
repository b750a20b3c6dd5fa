"""The REPL in a real terminal, driven through a private tmux server."""

import os
import re
import shutil
import subprocess
import tempfile
import time

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("tmux"), reason="needs tmux")


class Terminal:
    def __init__(self, folder):
        self._folder = folder

    def tmux(self, *words):
        command = ["tmux", "-u", "-f", os.devnull, "-S", f"{self._folder}/socket", *words]
        env = {**os.environ, "XDG_STATE_HOME": self._folder, "SHELL": "/bin/sh", "NO_COLOR": ""}
        return subprocess.run(command, env=env, capture_output=True, encoding="utf-8").stdout

    def start(self, script):
        self.tmux("new-session", "-d", "-x", "100", "-y", "60", f"{script}; echo exit=$?; read _")

    def type(self, text, *keys):
        # In hex, since tmux would take a `;` for the end of its own command.
        self.tmux("send-keys", "-H", *(f"{byte:x}" for byte in text.encode()))
        self.press(*keys)

    def press(self, *keys):
        for key in keys:
            self.tmux("send-keys", key)

    def expect(self, ending, anywhere=False):
        """Waits until the screen ends with some text, and returns the screen."""
        deadline = time.monotonic() + 45
        while True:
            screen = self.tmux("capture-pane", "-p").rstrip()
            if ending in screen if anywhere else screen.endswith(ending):
                return screen
            assert time.monotonic() < deadline, f"no {ending!r} on the screen:\n{screen}"
            time.sleep(0.03)


@pytest.fixture
def terminal():
    # Not tmp_path: the path of a socket must be short.
    with tempfile.TemporaryDirectory() as folder:
        yield (terminal := Terminal(folder))
        terminal.tmux("kill-server")


def test_every_language_takes_entries_over_several_lines(terminal, sample):
    terminal.start(f"pentaglot repl {sample.language}")
    terminal.expect(f"{sample.language}>")
    terminal.type(sample.entries.replace("\n", "\r"))
    assert "... " in terminal.expect(sample.answer, anywhere=True)
    terminal.expect(f"{sample.language}>")
    terminal.press("C-d")
    terminal.expect("exit=0")


def test_completion_colours_and_history(terminal):
    terminal.start("pentaglot repl sigil; echo again; pentaglot repl sigil")
    terminal.expect("sigil>")
    terminal.type("ev", "Tab")
    terminal.expect("sigil> evaluate")
    assert re.search(r"\x1b\[36m\S*evaluate", terminal.tmux("capture-pane", "-p", "-e"))
    terminal.type("@c21", "Enter")
    terminal.expect("words: phase(0), evaluate\nsigil>")
    terminal.type("(c1", "Enter", "C-c")
    terminal.expect("...\nsigil>")
    terminal.type("(c2", "M-Enter")
    terminal.expect("column 4\nsigil>")
    terminal.type(":qu", "Tab")
    terminal.expect(":quit")
    terminal.press("Enter")
    terminal.expect("again\nSigil on Pentaglot", anywhere=True)
    terminal.expect("sigil>")
    terminal.press("Up", "Up", "Up")
    terminal.expect("sigil> evaluate@c21")


def test_ctrl_c_stops_a_seq_loop_and_leaves_the_stack(terminal):
    terminal.start("seqr")
    terminal.expect("seq>")
    terminal.type(': spin ( Int -- Int ) 1 i.+ spin ;\r1 "two"\r')
    terminal.expect('stack: 1 "two"\nseq>')
    terminal.type('drop "spinning" io.write-l', "Tab")
    terminal.expect("io.write-line")
    terminal.type(" spin", "Enter")
    terminal.expect("\nspinning")
    terminal.press("C-c")
    assert "interrupted" in terminal.expect("seq>")
    terminal.type('3 "no line end" io.write', "Enter")
    terminal.expect('\nno line end\nstack: 1 "two" 3\nseq>')
