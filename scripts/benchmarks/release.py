"""Run a measure with the last release in place of the add-on, so that the two can be compared within one run."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

RELEASE = "010614b"
_SCRIPTS = Path(__file__).resolve().parents[1]
_CALL = """\
import importlib, json, pathlib, sys
module, function, arguments, answer = sys.argv[1:]
pathlib.Path(answer).write_text(json.dumps(getattr(importlib.import_module(module), function)(*json.loads(arguments))))
"""


def at_release(module: str, function: str, *arguments: object) -> Any:
    """What a function of a benchmark returns there, by way of JSON. None in a checkout without that commit."""
    archive = subprocess.run(
        ["git", "archive", f"{RELEASE}:addon"], cwd=_SCRIPTS.parent, capture_output=True, check=False
    )
    if archive.returncode:
        return None
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(Path(folder, "rotation_tools"), filter="data")
        answer = Path(folder, "answer.json")
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join([folder, str(_SCRIPTS)])}
        command = [sys.executable, "-c", _CALL, module, function, json.dumps(arguments), str(answer)]
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        return json.loads(answer.read_text())
