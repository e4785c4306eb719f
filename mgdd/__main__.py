"""`python -m mgdd` is the `mgdd` command."""

import sys

from mgdd.cli.main import main

sys.exit(main())
