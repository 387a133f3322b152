import pytest

import rotation_tools


@pytest.fixture(autouse=True, scope="module")
def enabled():
    rotation_tools.register()
    yield
    rotation_tools.unregister()
