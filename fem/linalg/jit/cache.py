"""The decorator `compiled`, and the files in which machine code is cached."""

import os
import sys
from array import array
from collections.abc import Callable, Iterator
from contextlib import suppress
from ctypes import CFUNCTYPE, c_int64, c_void_p
from functools import cache, update_wrapper
from importlib.util import source_hash
from pathlib import Path
from threading import Lock
from typing import Annotated, Any, get_args, get_type_hints

import numpy as np
from numpy.typing import NDArray

# A loop's arguments are integers, or arrays of these types. A fourth item allows any strides.
Vector = Annotated[NDArray, np.float64, 1]
Matrix = Annotated[NDArray, np.float64, 2]
Matrices = Annotated[NDArray, np.float64, 3]
Indices = Annotated[NDArray, np.intp, 1]
IndexRows = Annotated[NDArray, np.intp, 2]

Entry = CFUNCTYPE(c_int64, c_void_p)  # other threads run meanwhile

_loading = Lock()
_in_use: list[object] = []  # the owners of the machine code


class compiled:
    """Decorate a loop that returns nothing, or whether it succeeded. Its indices are not checked."""

    def __init__(self, loop: Callable[..., bool | None]) -> None:
        update_wrapper(self, loop)
        self.loop = loop
        self.entry: Any = None

    def __call__(self, *arguments: Any) -> bool:
        words = array("q")
        for value, kind in zip(arguments, argument_types(self.loop), strict=True):
            if not kind:
                words.append(value)
            elif (value.dtype, value.ndim) == kind[:2] and (kind[2:] or value.flags.c_contiguous):
                words.extend((value.ctypes.data, *value.shape, *value.strides))
            else:
                raise TypeError(f"{self.loop.__name__} was given an array of another type or layout")
        return bool((self.entry or self.load())(words.buffer_info()[0]))

    def load(self) -> Any:
        with _loading:
            self.entry = self.entry or Entry(_address(self.loop))
        return self.entry


@cache
def argument_types(loop: Callable) -> list[tuple]:
    """Return each argument's dtype and number of dimensions, or an empty tuple for an integer."""
    hints = get_type_hints(loop, include_extras=True)
    return [get_args(hint)[1:] for name, hint in hints.items() if name != "return"]


def _address(loop: Callable) -> int:
    import llvmlite.binding as llvm

    symbol, source = f"{loop.__module__}.{loop.__name__}", Path(loop.__code__.co_filename)
    files = [folder / f"{symbol}-{source_hash(_host().encode()).hex()}.bin" for folder in _folders(source)]
    code = _read_cache(files, _sources(source))
    if not code:
        from fem.linalg.jit.compiler import compile_loop

        code = compile_loop(loop, argument_types(loop), symbol, _target())
        _write_cache(files, _sources(source), code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target())
    _in_use.append(engine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine.get_function_address(symbol)


def _folders(source: Path) -> Iterator[Path]:
    yield source.parent / "__pycache__"
    with suppress(RuntimeError):  # there is no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cracktip"


def _read_cache(files: list[Path], sources: bytes) -> bytes:
    """Return cached code. A file starts with a hash of sources and code, so no stale or damaged one runs."""
    for file in files:
        with suppress(OSError):
            content = file.read_bytes()
            if content[:8] == source_hash(sources + content[8:]):
                return content[8:]
    return b""


def _write_cache(files: list[Path], sources: bytes, code: bytes) -> None:
    for file in files:
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            (scratch := file.with_suffix(f".{os.getpid()}")).write_bytes(source_hash(sources + code) + code)
            scratch.replace(file)
            return


@cache
def _sources(source: Path) -> bytes:
    return b"".join(file.read_bytes() for file in (source, *sorted(Path(__file__).parent.glob("*.py"))))


@cache
def _processor() -> tuple[str, str]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # not every system reports them
        return "generic", ""


@cache
def register_length() -> int:
    """Return how many floats a vector register of this processor holds."""
    return 8 if "+avx512f" in _processor()[1] else 4


def _host() -> str:
    import llvmlite

    return " ".join([sys.platform, llvmlite.__version__, *_processor()])


def _target() -> Any:
    """Return a target machine with Numba's options. An engine takes ownership, so each needs a new one."""
    import llvmlite.binding as llvm

    processor, target = _processor(), llvm.Target.from_triple(llvm.get_process_triple())
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(*processor, reloc=relocation, codemodel="jitdefault", jit=True)
