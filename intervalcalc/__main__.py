"""``python -m intervalcalc``."""

import sys

from intervalcalc.cli import main

if __name__ == "__main__":
    sys.exit(main())
