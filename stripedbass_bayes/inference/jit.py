"""Numba's settings for our kernels. Entry points that nothing calls take time to compile."""

from numba import njit

kernel = njit(error_model="numpy", no_cfunc_wrapper=True)
helper = njit(error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True)
# For inner loops, which allocate nothing: views are not reference-counted, and sums may be
# regrouped so that the processor takes several terms at a time.
vectorised = njit(
    error_model="numpy",
    no_cfunc_wrapper=True,
    no_cpython_wrapper=True,
    fastmath={"reassoc", "contract"},
    _nrt=False,
)
