import os
import shutil
from pathlib import Path

import pytest


def unavailable(reason):
    """Skip the test, except in CI, where a skip would hide that it never runs."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of outside reference data, which is not distributed with the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        unavailable("the outside reference data, ../shared/data, is not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def chromium():
    if shutil.which("chromium") is None:
        unavailable("browser tests need `chromium` on PATH")
