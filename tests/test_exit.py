"""A script that has imported the add-on ends without a crash."""

import subprocess
import sys


def test_python_exits_cleanly():
    code = "import bpy, rotation_tools.api"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=False).returncode == 0
