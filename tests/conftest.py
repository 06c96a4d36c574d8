import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared_data():
    folder = os.environ.get("VRPWDN_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set VRPWDN_TEST_DATA to the folder of real test data")
    return Path(folder).resolve()
