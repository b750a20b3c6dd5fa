"""Completion scripts. They are static: click's own would start Python at every press of Tab."""

from collections.abc import Iterator

import click

Words = dict[str, str]  # what may follow each command line, such as `pentaglot seam index`


@click.command()
@click.argument("shell", type=click.Choice(["bash", "elvish", "fish", "powershell", "zsh"]))
@click.pass_context
def completions(context: click.Context, shell: str) -> None:
    """Write a script that completes this command in a shell."""
    root = context.find_root()
    name = str(root.info_name)
    assert context.parent is not None
    if context.parent is not root:  # `pentaglot seq completions` is seqc's
        root, name = context.parent, "seqc"
    click.echo(completion_script(shell, name, root), nl=False)


def completion_script(shell: str, name: str, root: click.Context) -> str:
    writers = {"bash": _bash, "elvish": _elvish, "fish": _fish, "powershell": _powershell}
    return (writers | {"zsh": _zsh})[shell](name, dict(_offers(name, root.command, root)))


def _offers(line: str, command: click.Command, context: click.Context) -> Iterator[tuple[str, str]]:
    words: list[str] = []
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            inner = command.get_command(context, name)
            if inner is not None and not inner.hidden:
                words.append(name)
                yield from _offers(f"{line} {name}", inner, context)
    for parameter in command.get_params(context):
        if isinstance(parameter, click.Option):
            words += () if parameter.hidden else parameter.opts
        elif isinstance(parameter.type, click.Choice):
            words += parameter.type.choices
    yield line, " ".join(words)


def _offer_function(name: str, words: Words) -> str:
    """Sets `offered` for the longest command that the given words spell; for bash and zsh."""
    cases = "\n".join(f"            '{line}') offered='{each}' ;;" for line, each in words.items())
    return f"""\
_{name}_offer() {{
    local line= word
    for word in {name} "$@"; do
        line="${{line:+$line }}$word"
        case $line in
{cases}
        esac
    done
}}
"""


def _bash(name: str, words: Words) -> str:
    return f"""\
{_offer_function(name, words)}_{name}() {{
    local offered= typed=${{COMP_WORDS[COMP_CWORD]}}
    _{name}_offer "${{COMP_WORDS[@]:1:COMP_CWORD-1}}"
    [[ -z $typed && $offered == -* ]] && offered=
    COMPREPLY=($(compgen -W "$offered" -- "$typed"))
}}
complete -o default -F _{name} {name}
"""


def _zsh(name: str, words: Words) -> str:
    return f"""\
#compdef {name}
{_offer_function(name, words)}_{name}() {{
    local offered=
    _{name}_offer $words[2,CURRENT-1]
    compadd -- ${{=offered}}
    _files
}}
if [[ $funcstack[1] == _{name} ]]; then _{name} "$@"; else compdef _{name} {name}; fi
"""


def _fish(name: str, words: Words) -> str:
    cases = "\n".join(
        f"            case '{line}'\n                set offered {each}"
        for line, each in words.items()
    )
    return f"""\
function __{name}_offer
    set -l line
    set -l offered
    for word in {name} (commandline -opc)[2..]
        set -a line $word
        switch "$line"
{cases}
        end
    end
    printf '%s\\n' $offered
end
complete -c {name} -a '(__{name}_offer)'
"""


def _elvish(name: str, words: Words) -> str:
    table = "\n".join(f"        &'{line}'=[{each}]" for line, each in words.items())
    return f"""\
set edit:completion:arg-completer[{name}] = {{|@words|
    var offered = [
{table}
    ]
    var line = {name}
    for word $words[1..-1] {{
        if (has-key $offered $line' '$word) {{ set line = $line' '$word }}
    }}
    all $offered[$line]
    edit:complete-filename $words[-1]
}}
"""


def _powershell(name: str, words: Words) -> str:
    table = "\n".join(f"        '{line}' = '{each}'" for line, each in words.items())
    return f"""\
Register-ArgumentCompleter -Native -CommandName {name} -ScriptBlock {{
    param($typed, $ast, $cursor)
    $offered = @{{
{table}
    }}
    $line = '{name}'
    foreach ($word in $ast.CommandElements | Select-Object -Skip 1) {{
        if ("$word" -ne $typed -and $offered.ContainsKey("$line $word")) {{ $line = "$line $word" }}
    }}
    $offered[$line] -split ' ' | Where-Object {{ $_ -and $_.StartsWith($typed) }}
}}
"""
