"""Numba's settings for our kernels. Entry points that nothing calls take time to compile."""

from numba import njit

kernel = njit(error_model="numpy", no_cfunc_wrapper=True)
helper = njit(error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True)
