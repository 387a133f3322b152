"""The installed zip in a real window. Blender starts once and plays the SCENARIOS of each module here.

ROTATION_TOOLS_SCENARIOS may hold words, to play only the scenarios that have one of them in their name or
their module's.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import stage

HERE = Path(__file__).resolve().parent
BLENDER = shutil.which(os.environ.get("ROTATION_TOOLS_BLENDER", ""))

pytestmark = pytest.mark.skipif(BLENDER is None, reason="ROTATION_TOOLS_BLENDER names no executable")


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    folder = tmp_path_factory.mktemp("window")
    subprocess.run([sys.executable, HERE.parents[2] / "scripts" / "build.py", folder], check=True)
    for script in set(HERE.glob("*.py")) - set(HERE.glob("test_*.py")):
        shutil.copy(script, folder)
    (folder / "profile").mkdir()
    results = folder / "results.json"
    command = [BLENDER, "--factory-startup", "--enable-event-simulate", "--window-geometry", "0", "0", "1366", "768"]
    command += ["--python", folder / "play.py", "--", next(folder.glob("*.zip")), results]
    environment = {**os.environ, "BLENDER_USER_RESOURCES": str(folder / "profile")}
    if (character := stage.SAMPLES / "wyvern.blend").exists():  # copied, as that Blender may see only this folder
        environment["ROTATION_TOOLS_CHARACTER"] = str(shutil.copy(character, folder))
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "start_new_session": True}
    with subprocess.Popen(command, cwd=folder, env=environment, **options) as blender:
        try:
            output = blender.communicate(timeout=1800)[0]
        except BaseException:
            os.killpg(blender.pid, signal.SIGKILL)  # with any virtual screen that it started
            raise
    print(output)
    assert results.exists(), output
    return json.loads(results.read_text()), output, blender.returncode


def test_every_scenario_passes(played):
    outcomes, output, _ = played
    failures = [f"{name}: {outcome}" for name, outcome in outcomes.items() if outcome != "passed"]
    assert outcomes, "no scenario was chosen"
    assert not failures, "\n".join([*failures, output])


def test_blender_meets_no_python_error(played):
    _, output, exit_code = played
    signs = ("Traceback", "TypeError", "Python:", "rna_uiItem", "uiItemR", "not found", "unknown operator", "RNA_")
    assert not [sign for sign in signs if sign in output], output
    assert exit_code == 0, output
