"""Plays the SCENARIOS of every module in this folder. Runs inside Blender: `--python play.py -- ZIP RESULTS.json`."""

import json
import os
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE))

import user  # noqa: E402
from cube_scene import start_afresh  # noqa: E402


def chosen():
    """By name, as `module.function`."""
    words = os.environ.get("ROTATION_TOOLS_SCENARIOS", ".").split()
    modules = [import_module(path.stem) for path in sorted(HERE.glob("*.py")) if path.stem != "play"]
    scenarios = [scenario for module in modules for scenario in getattr(module, "SCENARIOS", ())]
    named = {f"{scenario.__module__}.{scenario.__name__}": scenario for scenario in scenarios}
    return {name: scenario for name, scenario in named.items() if any(word in name for word in words)}


def play(results):
    scenarios = chosen()
    outcomes = dict.fromkeys(scenarios, "Blender stopped before its end")
    yield from user.arrive()
    for name, scenario in scenarios.items():
        results.write_text(json.dumps(outcomes))
        start = time.process_time()
        try:
            yield from start_afresh()
            yield from scenario()
            outcomes[name] = "passed"
        except Exception:
            outcomes[name] = traceback.format_exc()
        print(f"{time.process_time() - start:5.1f} CPU seconds: {name}", flush=True)
    results.write_text(json.dumps(outcomes))


if __name__ == "__main__":
    user.install(sys.argv[-2])
    user.run(play(Path(sys.argv[-1])))
