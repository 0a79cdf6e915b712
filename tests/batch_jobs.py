"""Jobs for the batch runner's tests, in a module that workers can import."""

import os
import time
from pathlib import Path

import numpy as np


def draw(seed, log, behaviour=""):
    with Path(log).open("a") as file:
        file.write(f"{seed}\n")
    if Path(log).with_suffix(".trouble").exists():
        if behaviour == "raise":
            raise ArithmeticError("no good")
        if behaviour == "die":
            time.sleep(1)  # or Dask may blame a neighbour whose result it has yet to collect
            os._exit(1)
        if behaviour == "interrupt":
            raise KeyboardInterrupt
    if behaviour == "slow":
        time.sleep(0.3)
    return {"values": np.random.default_rng(seed).normal(size=3)}
