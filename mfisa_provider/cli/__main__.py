"""`python -m mfisa_provider.cli`."""

import sys

from mfisa_provider.cli import main

sys.exit(main())
