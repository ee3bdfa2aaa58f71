import os
import shutil

import pytest


def find_tool(name):
    """The program's path. Without it the test is skipped, or in CI fails."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("REQUIRE_TOOLS") else pytest.skip)(f"{name} is not installed")
    return path
