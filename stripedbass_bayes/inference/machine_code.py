"""Numba functions compiled once, and kept on disk as plain object code.

A file is named by a hash of the Python code that this process has loaded, so it cannot be stale,
even if the source has changed since. It carries a checksum, and is written whole or not at all. Any
trouble with it costs one compilation and nothing else.
"""

import base64
import ctypes
import hashlib
import json
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import atomic_write, cache_folder
from stripedbass_bayes.identity import identity_of

# Every such function has the signature that nutpie calls: a size, three arrays, and its own data.
# It returns 0 if all went well.
_DOUBLES = types.CPointer(types.float64)
_SIGNATURE = types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr)
_IN_C = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)

# For the functions that it calls. Entry points that nothing uses would take time to compile.
helper = numba.njit(error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True)


@dataclass(frozen=True)
class Compiled:
    address: int
    keep_alive: object

    @cached_property
    def call(self) -> Callable[..., int]:
        """It takes the arrays' addresses."""
        return _IN_C(self.address)


_in_memory: dict[Callable[..., int], Compiled] = {}


def compiled(function: Callable[..., int], *, progress: bool = False) -> Compiled:
    if numba.config.DISABLE_JIT:
        raise RuntimeError("NUMBA_DISABLE_JIT is set")
    if function not in _in_memory:
        path = cache_folder() / f"{identity_of([_environment(), code_of(function)])}.code"
        _in_memory[function] = _from_disk(path) or _compile(function, path, progress)
    return _in_memory[function]


def _environment() -> list[object]:
    processor = cpu_target.target_context.codegen().magic_tuple()
    return [sys.version, processor, str(_SIGNATURE), version("numba"), version("llvmlite")]


def code_of(value: Any) -> Any:
    """All that Numba would compile: a function's instructions, and the globals that they name."""
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, [code_of(constant) for constant in value.co_consts]]
    function = getattr(value, "py_func", None) or getattr(value, "_defn", value)
    if isinstance(function, FunctionType) and function.__module__.startswith("numba"):
        return function.__qualname__
    if isinstance(function, FunctionType):
        scope, code = function.__globals__, function.__code__
        used = [scope[name] for name in _names_in(code) if name in scope]
        options = {
            name: sorted(each) if isinstance(each, set) else each
            for name, each in getattr(value, "targetoptions", {}).items()
        }
        return [code_of(code), options, [code_of(each) for each in used]]
    if isinstance(value, ModuleType | type):
        return [value.__name__, getattr(value, "_fields", ())]
    return value


def _names_in(code: CodeType) -> list[str]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [*code.co_names, *(name for each in inner for name in _names_in(each))]


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).hexdigest().encode()


def _from_disk(path: Path) -> Compiled | None:
    with suppress(OSError, LookupError):
        checksum, _, content = path.read_bytes().partition(b"\n")
        if checksum == _checksum(path, content):
            entry, imports, code = json.loads(content)
            return load(entry, imports, base64.b64decode(code))
    return None


def _compile(function: Callable[..., int], path: Path, progress: bool) -> Compiled:
    if progress:
        print("Compiling. Later fits on this machine will skip this step.", flush=True)
    in_c = numba.cfunc(_SIGNATURE, error_model="numpy")(function)
    module = llvm.parse_assembly(in_c.inspect_llvm())
    imports = [
        each.name
        for each in (*module.functions, *module.global_variables)
        if each.is_declaration and not each.name.startswith("llvm.")
    ]
    code = base64.b64encode(in_c._library._get_compiled_object()).decode()
    content = json.dumps([in_c.native_name, imports, code]).encode()
    with suppress(InputError, OSError), atomic_write(path) as scratch:
        scratch.write_bytes(_checksum(path, content) + b"\n" + content)
    return Compiled(in_c.address, in_c)


def load(entry: str, imports: list[str], code: bytes) -> Compiled:
    """Into an engine of its own: Numba's names repeat between processes, and must not be mixed."""
    rtsys.initialize(cpu_target.target_context)
    if missing := [name for name in imports if not _is_defined(name)]:
        raise LookupError(f"symbols missing: {missing}")  # LLVM itself would abort the process
    machine = llvm.Target.from_default_triple().create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return Compiled(engine.get_function_address(entry), engine)


def _is_defined(symbol: str) -> bool:
    return bool(llvm.address_of_symbol(symbol)) or hasattr(ctypes.pythonapi, symbol)
