"""Settings for all tiers. This file must load without Blender."""

import atexit
import os
import sys
import tempfile

import pytest
from hypothesis import HealthCheck, settings

# Set before bpy is imported, so that no test reads or writes the developer's own Blender profile.
_profile = tempfile.TemporaryDirectory(prefix="rotation-tools-profile-")
os.environ["BLENDER_USER_RESOURCES"] = _profile.name

# Where bytecode is turned off, each of the many processes that the tests start would compile NumPy and bpy anew.
_bytecode = tempfile.TemporaryDirectory(prefix="rotation-tools-bytecode-")
if os.environ.pop("PYTHONDONTWRITEBYTECODE", None):
    os.environ["PYTHONPYCACHEPREFIX"] = _bytecode.name

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Start Blender with one thread, which it takes from the cores that it sees then.

    Its playback is the judge of most tests, and with threads that is not the same twice: 5.0 lets a driver race the
    keys of the same property, and all versions race in a dependency cycle. Commands and windows keep their threads.
    """
    if not hasattr(os, "sched_setaffinity"):
        return (yield)
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {sorted(cores)[os.getpid() % len(cores)]})
    try:
        return (yield)
    finally:
        if bpy := sys.modules.get("bpy"):
            bpy.context.view_layer.update()
        os.sched_setaffinity(0, cores)


_WITHOUT_A_FILE = {"cli", "rotmath", "text", "window", "test_types.py"}


@pytest.fixture(autouse=True)
def empty_file(request):
    """Every test that works on Blender's open file starts with an empty one."""
    if _WITHOUT_A_FILE.isdisjoint((request.path.parent.name, request.path.name)):
        import bpy

        bpy.ops.wm.read_homefile(use_empty=True)


def pytest_sessionfinish(session):
    """Once Rigify has been enabled, bpy hangs or crashes as Python exits. Leave before it gets the chance."""

    def leave():
        _profile.cleanup()
        _bytecode.cleanup()
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(int(session.exitstatus))

    if "bpy" in sys.modules:
        atexit.register(leave)
