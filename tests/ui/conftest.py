import pytest

import rotation_tools


@pytest.fixture(scope="module")
def enabled():
    rotation_tools.register()
    yield
    rotation_tools.unregister()
