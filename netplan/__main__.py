"""`python -m netplan` is the `netplan` command."""

import sys

from netplan.cli import main

if __name__ == "__main__":
    sys.exit(main())
