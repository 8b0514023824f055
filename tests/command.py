"""Running the real `lotwise` command."""

import os
import subprocess
import sys
from pathlib import Path

LOTWISE = str(Path(sys.executable).with_name("lotwise"))
EXAMPLES = Path(__file__).parents[1] / "examples"


def lotwise(*args, status=0, env=None, **how):
    """The finished process, which ended with ``status`` and without a traceback."""
    done = subprocess.run(
        [LOTWISE, *map(str, args)],
        capture_output=True,
        text=True,
        env=os.environ | (env or {}),
        timeout=250,
        **how,
    )
    assert "Traceback" not in done.stderr
    assert done.returncode == status, done.stderr
    return done


def start(*args, **how):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([LOTWISE, *map(str, args)], text=True, **(pipes | how))
