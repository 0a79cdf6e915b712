"""Prints the microseconds of a gradient as the sampler gets it, for a model and its inputs.

`python gradient.py MODEL [NAME=FILE ...]` runs on whichever release Python finds first. It takes
the function from the call to nutpie, since all else differs between releases.
"""

import ctypes
import sys
import timeit
from functools import partial

import numpy as np
import nutpie

import stripedbass_bayes as sb

CALLS = 2000


def time_it(model, **_):
    point = np.array(model.initial_point_func(1))
    arrays = point, np.zeros(point.size), np.zeros(1), model.user_data
    signature = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, *[ctypes.c_void_p] * 4)
    function = signature(model.compiled_logp_func.address)
    call = partial(function, point.size, *(each.ctypes.data for each in arrays))
    if call():
        raise SystemExit("There is no density at the starting point.")
    print(1e6 * min(timeit.repeat(call, number=CALLS, repeat=7)) / CALLS)
    raise SystemExit(0)


if __name__ == "__main__":
    nutpie.sample = time_it
    model, *inputs = sys.argv[1:]
    files = dict(each.split("=", 1) for each in inputs)
    sb.fit(int(model) if model.isdigit() else model, **files, progress=False)
