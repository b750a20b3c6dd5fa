"""Native kernels, compiled through LLVM for this CPU the first time that they are needed."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Iterator
from functools import cache
from importlib.resources import files
from itertools import product
from string import Template
from typing import TYPE_CHECKING, Any, NamedTuple

from pentaglot.core.diagnostics import error
from pentaglot.native.llvm import Jit, host_features
from pentaglot.seam.algebra import Array
from pentaglot.seam.search.quantised import CODE_OFFSET, TILE_ROWS

if TYPE_CHECKING:
    from pentaglot.seam.search.exact import Measures


class InstructionSet(NamedTuple):
    """One way to multiply bytes. Each 32-bit lane gains the sum of four products.

    `multiply` is IR that returns %sums plus the products of %codes (unsigned) and %query (signed),
    where $W, $H and $B are the register as words, half-words and bytes.
    """

    feature: str | None
    lanes: int
    group: int  # how many queries' sums fit in the registers at once
    streams: int  # likewise, how many tiles' sums for one query
    multiply: str
    query_levels: int = 127
    code_offset: int = CODE_OFFSET  # what is still in the codes when they are multiplied


def _vnni(bits: int) -> str:
    return f"%new = call $W @llvm.x86.avx512.vpdpbusd.{bits}($W %sums, $B %codes, $B %query)"


def _pairwise(bytes_: str, halves: str) -> str:
    # The 16-bit sums saturate, which 2 × 255 × 64 stays short of: hence 64 levels for queries.
    return f"""%pairs = call $H @llvm.x86.{bytes_}($B %codes, $B %query)
  %quads = call $W @llvm.x86.{halves}($H %pairs, $H splat (i16 1))
  %new = add $W %sums, %quads"""


_DOTPROD = """%signed = xor $B %codes, splat (i8 -128)
  %new = call $W @llvm.aarch64.neon.sdot($W %sums, $B %signed, $B %query)"""

_PORTABLE = """%signed = xor $B %codes, splat (i8 -128)
  %left = sext $B %signed to <16 x i16>
  %right = sext $B %query to <16 x i16>
  %products = mul <16 x i16> %left, %right
  %split = call { $H, $H } @llvm.vector.deinterleave2(<16 x i16> %products)
  %evens = extractvalue { $H, $H } %split, 0
  %odds = extractvalue { $H, $H } %split, 1
  %pairs = add $H %evens, %odds
  %words = bitcast $H %pairs to $W
  %raised = shl $W %words, splat (i32 16)
  %low = ashr $W %raised, splat (i32 16)
  %high = ashr $W %words, splat (i32 16)
  %quads = add $W %low, %high
  %new = add $W %sums, %quads"""

INSTRUCTION_SETS = {  # the fastest first
    "avx512vnni": InstructionSet("avx512vnni", 16, 8, 4, _vnni(512)),
    "avxvnni": InstructionSet("avxvnni", 8, 3, 3, _vnni(256)),
    "avx512bw": InstructionSet(
        "avx512bw", 16, 8, 4, _pairwise("avx512.pmaddubs.w.512", "avx512.pmaddw.d.512"), 64
    ),
    "avx2": InstructionSet("avx2", 8, 2, 3, _pairwise("avx2.pmadd.ub.sw", "avx2.pmadd.wd"), 64),
    "dotprod": InstructionSet("dotprod", 4, 2, 2, _DOTPROD, code_offset=0),
    "portable": InstructionSet(None, 4, 2, 1, _PORTABLE, code_offset=0),
}


class ScanKernel(NamedTuple):
    name: str
    query_levels: int
    run: Callable[..., int]


def available_kernels() -> list[str]:
    features = host_features() | {None}
    return [name for name, each in INSTRUCTION_SETS.items() if each.feature in features]


@cache
def scan_kernel(name: str | None) -> ScanKernel:
    available = available_kernels()
    if name is None:
        return scan_kernel(available[0])
    if name not in available:
        raise error(
            f"this CPU cannot run the {name} kernel",
            help=f"it has {', '.join(available)} and numpy",
        )
    chosen = INSTRUCTION_SETS[name]
    return ScanKernel(name, chosen.query_levels, _compiled(scan_ir(chosen), "scan", 15))


def scan_ir(chosen: InstructionSet) -> str:
    types = {
        "W": f"<{chosen.lanes} x i32>",
        "H": f"<{2 * chosen.lanes} x i16>",
        "B": f"<{4 * chosen.lanes} x i8>",
    }
    lines = [
        "define internal $W @multiply($W %sums, $B %codes, $B %query) alwaysinline {",
        f"  {chosen.multiply}",
        "  ret $W %new",
        "}",
        *_products("single", chosen.lanes, 1, 1),
        *_products("group", chosen.lanes, chosen.group, 1),
        *_products("streams", chosen.lanes, 1, chosen.streams),
    ]
    common = _template(
        "scan.ll", group=chosen.group, streams=chosen.streams, code_offset=chosen.code_offset
    )
    return common + Template("\n".join(lines)).substitute(types)


def _products(name: str, lanes: int, queries: int, tiles: int) -> Iterator[str]:
    """A function that multiplies tiles, %gap bytes apart, by queries. The sums fit in registers."""
    parts = range(TILE_ROWS // lanes)
    sums = list(product(range(tiles), range(queries), parts))
    names = ["{}.{}.{}".format(*each) for each in sums]
    yield f"define internal void @products_{name}("
    yield "    ptr %tile, i64 %gap, i64 %quads, ptr %codes, ptr %out, i64 %ahead) {"
    yield "entry:\n  br label %loop\nloop:"
    yield "  %quad = phi i64 [0, %entry], [%next, %body]"
    for each in names:
        yield f"  %sums{each} = phi $W [zeroinitializer, %entry], [%new{each}, %body]"
    yield "  %block0 = getelementptr [128 x i8], ptr %tile, i64 %quad"
    for tile in range(1, tiles):
        yield f"  %block{tile} = getelementptr i8, ptr %block{tile - 1}, i64 %gap"
    if queries == 1:
        yield "  %fetches = icmp ne i64 %ahead, 0\n  br i1 %fetches, label %fetch, label %body"
        yield "fetch:"
        for tile in range(tiles):
            yield f"  call void @prefetch(ptr %block{tile}, i64 %ahead)"
    yield "  br label %body\nbody:"
    for tile, part in product(range(tiles), parts):
        yield f"  %part{tile}.{part} = getelementptr $B, ptr %block{tile}, i64 {part}"
        yield f"  %codes{tile}.{part} = load $B, ptr %part{tile}.{part}, align 1"
    for query in range(queries):
        yield f"""  %start{query} = mul i64 %quads, {query}
  %index{query} = add i64 %start{query}, %quad
  %from{query} = getelementptr i32, ptr %codes, i64 %index{query}
  %word{query} = load <1 x i32>, ptr %from{query}, align 1
  %words{query} = shufflevector <1 x i32> %word{query}, <1 x i32> poison, $W zeroinitializer
  %query{query} = bitcast $W %words{query} to $B"""
    for each, (tile, query, part) in zip(names, sums, strict=True):
        operands = f"$W %sums{each}, $B %codes{tile}.{part}, $B %query{query}"
        yield f"  %new{each} = call $W @multiply({operands})"
    yield "  %next = add i64 %quad, 1\n  %more = icmp ult i64 %next, %quads"
    yield "  br i1 %more, label %loop, label %done, !llvm.loop !0\ndone:"
    for at, each in enumerate(names):
        yield f"  %out{at} = getelementptr $W, ptr %out, i64 {at}"
        yield f"  store $W %new{each}, ptr %out{at}"
    yield "  ret void\n}"


def measure_ir(number_bytes: int) -> str:
    number, widen = ("float", "fpext") if number_bytes == 4 else ("double", "bitcast")
    return _template("measure.ll", number=number, widen=widen, words_per_number=number_bytes // 4)


@cache
def _measure_kernel(number_bytes: int) -> Callable[..., int]:
    return _compiled(measure_ir(number_bytes), "measure", 11)


def measure_natively(
    rows: Array, queries: Array, pairs: tuple[Array, Array] | None, into: Measures, prefetch: bool
) -> None:
    """`queries` and the int64 arrays in `pairs` must be contiguous."""
    if len(into.dots):
        _measure_kernel(rows.itemsize)(
            address(rows),
            rows.strides[0],
            rows.shape[1],
            address(queries),
            *((0, 0) if pairs is None else map(address, pairs)),
            len(into.dots),
            *(address(each) if len(each) else 0 for each in into),
            prefetch,
        )


def address(array: Array) -> int:
    return array.ctypes.data


def _template(name: str, **values: object) -> str:
    return Template(files(__package__).joinpath(name).read_text("utf-8")).substitute(values)


def _compiled(ir: str, function: str, arguments: int) -> Callable[..., int]:
    """Every argument is a 64-bit integer or an address. A call releases the GIL."""
    jit = Jit(ir, level=2)
    signature = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * arguments)
    compiled: Any = signature(jit.address(function))
    compiled.owner = jit  # the code lives only as long as its Jit
    run: Callable[..., int] = compiled
    return run
