"""Long measurements. `./run benchmark` lists them."""

import sys
from pathlib import Path

#: The command `tsma`, for a subprocess.
TSMA = (sys.executable, str(Path(__file__).resolve().parent.parent / "apps" / "tsma"))
