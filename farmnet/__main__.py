"""``python -m farmnet`` runs the command."""

import sys

from farmnet.cli import main

if __name__ == "__main__":
    sys.exit(main())
