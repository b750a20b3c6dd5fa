"""Completion scripts. They are static: click's own would start Python at every press of Tab."""

import click

Words = dict[str, str]  # what may follow each command, separated by spaces; "" is seqc itself


def completion_script(shell: str, root: click.Context) -> str:
    assert isinstance(root.command, click.Group)
    commands = root.command.commands
    words = {name: _words(command, root) for name, command in commands.items()}
    words[""] = " ".join([*commands, _words(root.command, root)])
    writers = {"bash": _bash, "elvish": _elvish, "fish": _fish, "powershell": _powershell}
    return (writers | {"zsh": _zsh})[shell](words)


def _words(command: click.Command, context: click.Context) -> str:
    words: list[str] = []
    for parameter in command.get_params(context):
        if isinstance(parameter, click.Option):
            words += () if parameter.hidden else parameter.opts
        elif isinstance(parameter.type, click.Choice):
            words += parameter.type.choices
    return " ".join(words)


def _cases(words: Words) -> str:
    return "\n".join(f"        '{name}') offered='{each}' ;;" for name, each in words.items())


def _bash(words: Words) -> str:
    return f"""\
_seqc() {{
    local command= offered=
    ((COMP_CWORD > 1)) && command=${{COMP_WORDS[1]}}
    case $command in
{_cases(words)}
    esac
    local typed=${{COMP_WORDS[COMP_CWORD]}}
    [[ -z $typed && -n $command && $offered == -* ]] && offered=
    COMPREPLY=($(compgen -W "$offered" -- "$typed"))
}}
complete -o default -F _seqc seqc
"""


def _zsh(words: Words) -> str:
    return f"""\
#compdef seqc
_seqc() {{
    local command= offered=
    ((CURRENT > 2)) && command=$words[2]
    case $command in
{_cases(words)}
    esac
    compadd -- ${{=offered}}
    _files
}}
if [[ $funcstack[1] == _seqc ]]; then _seqc "$@"; else compdef _seqc seqc; fi
"""


def _fish(words: Words) -> str:
    def condition(name: str) -> str:
        return f"__fish_seen_subcommand_from {name}" if name else "__fish_use_subcommand"

    return "".join(f"complete -c seqc -n '{condition(n)}' -a '{w}'\n" for n, w in words.items())


def _elvish(words: Words) -> str:
    table = "\n".join(f"        &'{name}'=[{each}]" for name, each in words.items())
    return f"""\
set edit:completion:arg-completer[seqc] = {{|@words|
    var offered = [
{table}
    ]
    var command = (if (> (count $words) 2) {{ put $words[1] }} else {{ put '' }})
    if (has-key $offered $command) {{ all $offered[$command] }}
    edit:complete-filename $words[-1]
}}
"""


def _powershell(words: Words) -> str:
    table = "\n".join(f"        '{name}' = '{each}'" for name, each in words.items())
    return f"""\
Register-ArgumentCompleter -Native -CommandName seqc -ScriptBlock {{
    param($typed, $line, $cursor)
    $offered = @{{
{table}
    }}
    $command = "$($line.CommandElements[1])"
    if ($command -eq $typed) {{ $command = '' }}
    $offered[$command] -split ' ' | Where-Object {{ $_ -and $_.StartsWith($typed) }}
}}
"""
