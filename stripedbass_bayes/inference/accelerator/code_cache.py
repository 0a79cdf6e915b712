"""Compiled programs, kept in memory and on disk."""

import base64
from contextlib import suppress
from dataclasses import asdict

import numba

from stripedbass_bayes.inference.accelerator import compiler
from stripedbass_bayes.inference.accelerator.cache_files import cache_key, read_record, write_record
from stripedbass_bayes.inference.accelerator.machine_code import Loaded, MachineCode, extract, load
from stripedbass_bayes.inference.accelerator.program import Program

_in_memory: dict[str, list[Loaded]] = {}
_failures: dict[str, Exception] = {}  # so that each refit of a batch does not try again


def compiled_functions(program: Program, *, progress: bool) -> list[Loaded]:
    """The log-probability and expansion functions that nutpie calls."""
    if numba.config.DISABLE_JIT:
        raise RuntimeError("NUMBA_DISABLE_JIT is set")
    if program.identity is None:
        return _compile(program, None, progress)
    key = cache_key(program.identity, compiler.source_of(program))
    if key in _failures:
        raise _failures[key]
    if key not in _in_memory:
        try:
            _in_memory[key] = _from_disk(key) or _compile(program, key, progress)
        except Exception as error:
            _failures[key] = error
            raise
    return _in_memory[key]


def _from_disk(key: str) -> list[Loaded]:
    with suppress(LookupError):  # of a symbol that this process lacks
        return [
            load(MachineCode(**each | {"code": base64.b64decode(each["code"])}))
            for each in read_record(key) or ()
        ]
    return []


def _compile(program: Program, key: str | None, progress: bool) -> list[Loaded]:
    if progress:
        print("Compiling the model.", flush=True)
    functions = compiler.compile_program(program)
    codes = [code for function in functions if (code := extract(function))]
    if key and len(codes) == len(functions):
        write_record(key, [asdict(c) | {"code": base64.b64encode(c.code).decode()} for c in codes])
        outcome = "Later fits will reuse this code."
    else:
        outcome = "This code cannot be kept, so each process will compile it."
    if progress:
        print(outcome, flush=True)
    return [Loaded(function.address, function) for function in functions]
