"""`python -m bayesrare`."""

import sys

from bayesrare.cli.app import main

if __name__ == "__main__":
    sys.exit(main())
