import sys

from stripedbass_bayes.cli.main import main

sys.exit(main())
