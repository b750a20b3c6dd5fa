"""LLVM IR text to optimised IR, object files and callable code."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import llvmlite.binding as binding

from pentaglot.core.platform.processes import core_count, worker_context


@cache
def _initialise() -> None:
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    binding.initialize_native_asmparser()
    # It would turn `min` and `max` in a loop into branches, which depend on the data.
    binding.set_option("", "-x86-cmov-converter=false")


def host_features() -> frozenset[str]:
    """The instruction-set extensions of this CPU, by LLVM's names."""
    _initialise()
    return frozenset(name for name, on in binding.get_host_cpu_features().items() if on)


def host_triple() -> str:
    return str(binding.get_process_triple())


def _optimised(ir: str, machine: Any, level: int) -> Any:
    module = binding.parse_assembly(ir, context=binding.create_context())
    module.triple = machine.triple
    module.data_layout = str(machine.target_data)
    module.verify()
    if level:
        tuning = binding.create_pipeline_tuning_options(speed_level=level)
        tuning.loop_vectorization = tuning.slp_vectorization = level > 1
        builder = binding.create_pass_builder(machine, tuning)
        builder.getModulePassManager().run(module, builder)
    return module


def _portable_machine(triple: str | None, level: int) -> Any:
    _initialise()
    target = binding.Target.from_triple(triple or host_triple())
    return target.create_target_machine(opt=level, reloc="pic", codemodel="small")


def optimise(ir: str, level: int = 3, triple: str | None = None) -> str:
    return str(_optimised(ir, _portable_machine(triple, level), level))


def object_code(ir: str, level: int = 3, triple: str | None = None) -> bytes:
    """A position-independent object file that runs on any CPU of the architecture."""
    machine = _portable_machine(triple, level)
    return bytes(machine.emit_object(_optimised(ir, machine, level)))


def object_codes(modules: Sequence[tuple[str, int]], triple: str | None = None) -> list[bytes]:
    """Each at its own level, on every core. llvmlite lets only one thread of a process in."""
    jobs = [(ir, level, triple) for ir, level in modules]
    if (workers := min(len(jobs), core_count())) <= 1:
        return [object_code(*job) for job in jobs]
    from concurrent.futures import ProcessPoolExecutor

    with ProcessPoolExecutor(workers, worker_context()) as pool:
        return list(pool.map(object_code, *zip(*jobs, strict=True)))


class Jit:
    """A module compiled for this very CPU. Its addresses are valid while the object lives."""

    def __init__(self, ir: str, level: int = 3) -> None:
        _initialise()
        machine = binding.Target.from_triple(host_triple()).create_target_machine(
            cpu=binding.get_host_cpu_name(),
            features=binding.get_host_cpu_features().flatten(),
            opt=level,
            jit=True,
        )
        self._engine = binding.create_mcjit_compiler(_optimised(ir, machine, level), machine)
        self._engine.finalize_object()

    def address(self, function: str) -> int:
        return int(self._engine.get_function_address(function))
