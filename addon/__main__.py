"""`python -m rotation_tools`, for where the `rotation-tools` script is not on the PATH."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
