"""Builds a script into the cache."""

import os
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from pentaglot.core.cache import writable_cache
from pentaglot.core.decoding import decode, read_source
from pentaglot.core.diagnostics import PentaglotError, Warn
from pentaglot.core.files import replacing, write_whole
from pentaglot.seq.build import script_cache
from pentaglot.seq.limits import MAX_SOURCE_BYTES
from pentaglot.seq.loading.program import Program

_LEVEL = 2  # a script is built once and run many times, so it is worth optimising


def executable_for(script: str, warn: Warn) -> str:
    folder = writable_cache(script_cache.CACHE)
    cached = script_cache.cached_executable(script, folder)
    if cached is not None and os.access(cached, os.X_OK):
        return cached

    from pentaglot.seq.api import Options, accept, build
    from pentaglot.seq.build.linking import scratch_folder

    checked = accept(read_source(script, warn, MAX_SOURCE_BYTES), warn)
    with scratch_folder() as scratch:
        build(checked, built := scratch / "program", Options(_LEVEL))
        content = built.read_bytes()
    name = sha256(content).hexdigest()
    _store(executable := os.path.join(folder, name), content)
    with suppress(PentaglotError, OSError):  # without a record it is only built again
        _record(Path(folder, script_cache.record_name(script)), name, checked.scope.program)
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
