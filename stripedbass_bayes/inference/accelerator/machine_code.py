"""Compiled functions as plain object code, which runs without PyMC or a compiler."""

import ctypes
from dataclasses import dataclass
from typing import Any

import llvmlite.binding as llvm
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys


@dataclass(frozen=True)
class MachineCode:
    entry: str  # the function's symbol
    imports: list[str]  # the symbols it needs from Numba's runtime and the C library
    code: bytes


@dataclass(frozen=True)
class Loaded:
    address: int
    keep_alive: object


def processor() -> str:
    """What the code was compiled for, and so needs."""
    return repr(cpu_target.target_context.codegen().magic_tuple())


def extract(cfunc: Any) -> MachineCode | None:
    """None if the code refers to objects that live only in this process."""
    library = cfunc._library
    module = llvm.parse_assembly(cfunc.inspect_llvm())
    declared = [
        each.name for each in (*module.functions, *module.global_variables) if each.is_declaration
    ]
    imports = [name for name in declared if not name.startswith("llvm.")]
    if library.has_dynamic_globals or "PyObject_CallFunctionObjArgs" in imports:
        return None
    return MachineCode(cfunc.native_name, imports, library._get_compiled_object())


def load(machine_code: MachineCode) -> Loaded:
    """Into an engine of its own: Numba's names repeat between processes, and must not be mixed."""
    rtsys.initialize(cpu_target.target_context)
    if missing := [name for name in machine_code.imports if not _is_defined(name)]:
        raise LookupError(f"symbols missing: {missing}")  # LLVM itself would abort the process
    machine = llvm.Target.from_default_triple().create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(machine_code.code))
    engine.finalize_object()
    return Loaded(engine.get_function_address(machine_code.entry), engine)


def _is_defined(symbol: str) -> bool:
    return bool(llvm.address_of_symbol(symbol)) or hasattr(ctypes.pythonapi, symbol)
