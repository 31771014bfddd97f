"""Lets a network's file run as a script, under a Python that has none of our packages."""

import os
import sys
from pathlib import Path
from typing import NoReturn


def run(topology: str) -> NoReturn:
    """Becomes `floodlab run TOPOLOGY`, with this script's options."""
    launcher = Path(__file__).resolve().parent.parent / "scripts" / "floodlab"
    command = [str(launcher)] if launcher.exists() else [sys.executable, "-m", "floodlab"]
    os.execv(command[0], [*command, "run", topology, *sys.argv[1:]])
