import pytest

from tests.release import RELEASES
from tests.release.furnishing import SETTINGS
from tests.release.interface import promises


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_every_route_command_flag_setting_and_json_member_still_exists(
    release, make_local, endpoint, transmitter
):
    kept = set(promises(make_local(**SETTINGS), endpoint, transmitter))
    assert [line for line in (release / "interface.txt").read_text().splitlines() if line not in kept] == []
