import sys

from stripedbass_bayes.cli.main import run_program

sys.exit(run_program())
