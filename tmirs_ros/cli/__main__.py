"""`python -m tmirs_ros.cli` is the `tmirs` command."""

import sys

from tmirs_ros.cli.main import main

sys.exit(main())
