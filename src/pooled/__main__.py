"""`python -m pooled` is the `pooled` command."""

import sys

from pooled.cli import main

sys.exit(main())
