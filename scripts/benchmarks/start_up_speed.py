"""Time enabling the add-on, against enabling Rigify. Each is measured in a new process, from compiled files."""

import os
import subprocess
import sys
import tempfile

RUNS = 5
_MEASURE = """
import os, sys, time
import bpy, addon_utils
modules, start = len(sys.modules), time.process_time()
assert addon_utils.enable(sys.argv[1], default_set=True)
print(time.process_time() - start, len(sys.modules) - modules, flush=True)
os._exit(0)  # once Rigify has been enabled, bpy hangs as Python exits
"""


def figures() -> list[tuple[str, str, str, str]]:
    """A row of what was measured, our figure, Rigify's, and the ratio."""
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        runs = [[_enable(name, environment) for name in ("rotation_tools", "rigify")] for _ in range(1 + RUNS)]
    (ours, our_modules), (peer, peer_modules) = map(min, zip(*runs[1:], strict=True))  # the first run compiles
    return [
        (
            "Enable the add-on",
            f"{ours * 1000:.0f} ms, {our_modules} modules",
            f"Rigify {peer * 1000:.0f} ms, {peer_modules} modules",
            f"{peer / ours:.2f}x",
        )
    ]


def _enable(name: str, environment: dict[str, str]) -> tuple[float, int]:
    command = [sys.executable, "-c", _MEASURE, name]
    output = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
    seconds, modules = output.splitlines()[-1].split()
    return float(seconds), int(modules)
