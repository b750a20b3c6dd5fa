"""Builds a script into the cache."""

import os
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from pentaglot.core.cache import writable_cache
from pentaglot.core.decoding import decode, read_source
from pentaglot.core.diagnostics import PentaglotError, Warn
from pentaglot.core.files import replacing, write_whole
from pentaglot.core.platform.files import locked
from pentaglot.core.platform.processes import can_fork, in_background
from pentaglot.seq.build import script_cache
from pentaglot.seq.limits import MAX_SOURCE_BYTES
from pentaglot.seq.loading.program import Program
from pentaglot.seq.types.checker import CheckedProgram

_LEVEL = 2  # a script is built once and run many times, so it is worth optimising
_LARGE_TERMS = 10_000  # optimising more takes seconds, which a first run does not wait for


def executable_for(script: str, warn: Warn) -> str:
    folder = writable_cache(script_cache.CACHE)
    cached = script_cache.cached_executable(script, folder)
    if cached is not None and os.access(cached, os.X_OK):
        return cached

    from pentaglot.seq.api import accept

    checked = accept(read_source(script, warn, MAX_SOURCE_BYTES), warn)
    record = Path(folder, script_cache.record_name(script))
    if sum(len(each.stacks) for each in checked.facts.values()) <= _LARGE_TERMS or not can_fork():
        return _build_and_record(checked, record)
    # Never recorded, so that a later run tries again if the optimised build is cut short.
    _store(hurried := f"{record}.first", _built(checked, is_hurried=True))

    def optimise() -> None:
        with locked(f"{record}.lock", wait=False) as is_held:
            if is_held:
                _build_and_record(checked, record)

    in_background(optimise)
    return hurried


def _built(checked: CheckedProgram, is_hurried: bool = False) -> bytes:
    from pentaglot.seq.api import Options, build
    from pentaglot.seq.build.linking import scratch_folder

    with scratch_folder() as scratch:
        build(checked, built := scratch / "program", Options(_LEVEL, is_hurried=is_hurried))
        return built.read_bytes()


def _build_and_record(checked: CheckedProgram, record: Path) -> str:
    content = _built(checked)
    name = sha256(content).hexdigest()
    _store(executable := str(record.with_name(name)), content)
    with suppress(PentaglotError, OSError):  # without a record it is only built again
        _record(record, name, checked.scope.program)
    return executable


def _store(executable: str, content: bytes) -> None:
    try:
        with replacing(executable) as partial:
            partial.write_bytes(content)
            partial.chmod(0o755)
    except PentaglotError as fault:
        advice = "delete that folder, which is only a cache, or set XDG_CACHE_HOME to another"
        raise PentaglotError(fault.diagnostics[0]._replace(help=advice)) from None


def _record(path: Path, executable: str, program: Program) -> None:
    inputs: dict[str, str | None] = dict.fromkeys(map(str, program.consulted))
    for source in (file.source for file in program.files if not file.in_std):
        if source.path is None or not source.path.is_file():
            return
        content = source.path.read_bytes()
        if decode(content, source.name).text != source.text:
            return  # it was edited during the build
        inputs[str(source.path)] = sha256(content).hexdigest()
    # One file may have been reached by several paths.
    inputs = {name: digest or script_cache.digest_of(name) for name, digest in inputs.items()}
    earlier = script_cache.read_record(str(path))
    write_whole(path, script_cache.encode_record(executable, inputs))
    if earlier is not None and earlier[0] != executable and earlier[0].isalnum():
        path.with_name(earlier[0]).unlink(missing_ok=True)
