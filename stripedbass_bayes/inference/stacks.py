"""What differs between PyMC 5 with ArviZ 0.23 and PyMC 6 with ArviZ 1, or between machines."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import xarray as xr

from stripedbass_bayes.inference.library_imports import import_despite_caches

PLAIN_PYTHON = "FAST_COMPILE"  # PyTensor's mode for a graph that runs once: nothing is compiled
_THROUGH_C = "CVM"
ONE_AT_A_TIME = threading.RLock()


def in_double_precision() -> AbstractContextManager[Any]:
    """Imports PyMC. Whatever the user's `floatX`, counts of eggs need 64 bits."""
    import_despite_caches("pymc")
    import pytensor

    return pytensor.config.change_flags(floatX="float64")


def uncompiled() -> AbstractContextManager[Any]:
    """For graphs that run a few times, as they are written. It reaches the inside of a `scan`."""
    import pytensor
    from pytensor.compile import Mode

    return pytensor.config.change_flags(mode=Mode(linker="py", optimizer=None), cxx="")


def without_numba() -> AbstractContextManager[Any]:
    """PyTensor compiles to C where it can, since Numba may be what failed. This is set for all
    that it compiles: `pm.sample` does not pass its `compile_kwargs` to every function."""
    import numba
    import pytensor

    if pytensor.config.cxx or numba.config.DISABLE_JIT:
        return pytensor.config.change_flags(mode=_THROUGH_C)
    return nullcontext()


def copies_of(graphs: Sequence[Any], replacements: dict[Any, Any]) -> Any:
    """PyTensor 2 rewrites the inside of a `scan` as it runs it, and the tape could then no longer
    read the model. So there the inside is copied too."""
    import pytensor
    from pytensor.graph import clone_replace

    options = {"clone_inner_graphs": True} if pytensor.__version__.startswith("2.") else {}
    return clone_replace(list(graphs), replacements, **options)


def list_observations_once(model: Any) -> None:
    """PyMC 5's `sample_posterior_predictive` lists them again, which breaks the model's density."""
    once = list(dict.fromkeys(model.observed_RVs))
    if len(once) < len(model.observed_RVs):
        model.observed_RVs.clear()
        model.observed_RVs.extend(once)


def as_tree(draws: Any) -> Any:
    """What `pm.sample` returns, as a DataTree. Anything else is returned as it is."""
    if isinstance(draws, xr.DataTree) or not hasattr(draws, "to_datatree"):
        return draws
    tree = draws.to_datatree()
    tree.attrs = dict(draws.attrs)
    return tree


def for_arviz(tree: xr.DataTree) -> Any:
    import_despite_caches("arviz")
    import arviz

    if not arviz.__version__.startswith("0."):
        return tree
    groups: dict[str, Any] = {name: group.to_dataset() for name, group in tree.children.items()}
    return arviz.InferenceData(attrs=dict(tree.attrs), **groups)


@contextmanager
def using_pymc() -> Iterator[None]:
    """Imports it. A Dask worker runs fits in threads, and PyTensor is not safe there."""
    with ONE_AT_A_TIME, in_double_precision():
        yield
