"""The command line, with every model compiled from its PyMC definition.

`python -m benchmarks.without_kernels fit 5`
"""

import sys

from stripedbass_bayes.cli.main import main
from stripedbass_bayes.inference.accelerator import density, sampling


class NoFamily:
    pass


if __name__ == "__main__":
    density.HasKernel = sampling.HasKernel = NoFamily
    sys.exit(main(sys.argv[1:]))
