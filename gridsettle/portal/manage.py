"""Django's own commands for the home in GRIDSETTLE_HOME, or in the current folder.

python -m gridsettle.portal.manage check --deploy
"""

import os
import sys
from pathlib import Path

from django.core.management import execute_from_command_line

from gridsettle.portal.site import configure

if __name__ == "__main__":
    configure(Path(os.environ.get("GRIDSETTLE_HOME", ".")))
    execute_from_command_line(sys.argv)
