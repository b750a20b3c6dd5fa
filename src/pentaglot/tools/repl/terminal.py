"""Entries typed at a terminal, with history, completion and highlighting."""

import os
from collections.abc import Iterator
from pathlib import Path

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.filters import is_searching
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.lexers import PygmentsLexer
from prompt_toolkit.shortcuts import CompleteStyle
from prompt_toolkit.styles import Style

from pentaglot.core.platform.folders import state_root
from pentaglot.tools.highlighting import LEXERS, typed_part
from pentaglot.tools.repl.conversation import Conversation

# The terminal's own palette, which suits its background whether that is light or dark.
_STYLE = Style.from_dict(
    {
        "prompt": "bold",
        "continuation": "ansibrightblack",
        "pygments.comment": "ansibrightblack",
        "pygments.comment.preproc": "ansimagenta",
        "pygments.keyword": "ansimagenta",
        "pygments.keyword.type": "ansiyellow",
        "pygments.literal.number": "ansiyellow",
        "pygments.literal.string": "ansigreen",
        "pygments.name.builtin": "ansicyan",
        "pygments.name.class": "ansiyellow",
        "pygments.name.constant": "ansiyellow",
        "pygments.name.function": "bold",
        "pygments.name.tag": "ansicyan",
        "pygments.name.variable": "ansiyellow",
    }
)


def typed_entries(conversation: Conversation) -> Iterator[str]:
    """What the user enters, until Ctrl-D. Ctrl-C abandons the entry being typed."""
    language = conversation.language.name
    prompt: PromptSession[str] = PromptSession(
        [("class:prompt", f"{language}> ")],
        multiline=True,
        prompt_continuation=lambda width, *_: [("class:continuation", "... ".rjust(width))],
        history=_history(language),
        completer=_Completer(conversation),
        complete_style=CompleteStyle.MULTI_COLUMN,
        complete_while_typing=False,
        reserve_space_for_menu=4,
        lexer=PygmentsLexer(LEXERS[language]),
        style=_STYLE,
        include_default_pygments_style=False,
        key_bindings=_keys(conversation),
        enable_open_in_editor=True,
        enable_suspend=True,
        tempfile_suffix=conversation.language.extensions[0],
    )
    while True:
        try:
            yield prompt.prompt()
        except KeyboardInterrupt:
            continue
        except EOFError:
            return


def _keys(conversation: Conversation) -> KeyBindings:
    keys = KeyBindings()

    @keys.add("enter", filter=~is_searching)
    def run_or_continue(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        if buffer.complete_state and buffer.complete_state.current_completion:
            buffer.complete_state = None
        elif conversation.is_complete(buffer.text):
            buffer.validate_and_handle()
        else:
            buffer.newline(copy_margin=False)

    @keys.add("tab", filter=~is_searching)
    def complete_or_indent(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        if buffer.complete_state:
            buffer.complete_next()
        elif buffer.text and not buffer.document.current_line_before_cursor.strip():
            buffer.insert_text(LEXERS[conversation.language.name].indent)
        else:
            buffer.start_completion(insert_common_part=True)

    return keys


def _history(language: str) -> History:
    path = Path(state_root(), "pentaglot", f"{language}.history")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        os.close(os.open(path, os.O_RDWR | os.O_CREAT, 0o600))
    except OSError:
        return InMemoryHistory()
    return FileHistory(path)


class _Completer(Completer):
    def __init__(self, conversation: Conversation) -> None:
        self._conversation = conversation

    def get_completions(
        self, document: Document, complete_event: CompleteEvent
    ) -> Iterator[Completion]:
        before = document.text_before_cursor
        if before.startswith(":load "):
            path = Document(before.removeprefix(":load ").lstrip())
            yield from PathCompleter(expanduser=True).get_completions(path, complete_event)
        elif before.startswith(":") and before.split() == [before]:
            for usage, summary in self._conversation.commands().items():
                if (command := f":{usage.split()[0]}").startswith(before):
                    yield Completion(command, -len(before), display_meta=summary)
        else:
            for name in sorted(set(self._conversation.names())):
                typed = typed_part(self._conversation.language.name, before, name)
                if name.startswith(typed):
                    yield Completion(name, -len(typed))
