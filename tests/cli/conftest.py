import pytest

from cli.harness import write_prop


@pytest.fixture
def prop(tmp_path):
    """The path of a file with one animated object. It is also Blender's open file."""
    return write_prop(tmp_path / "prop.blend")
