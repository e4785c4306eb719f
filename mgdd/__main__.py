"""`python -m mgdd` is the `mgdd` command."""

import sys

from mgdd.cli.main import command

sys.exit(command())
