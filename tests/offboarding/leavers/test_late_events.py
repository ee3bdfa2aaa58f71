from tests.support.sets import RISC, email
from tests.support.sources import ANN


def test_an_upstreams_day_old_leaving_does_not_lock_someone_who_is_back(local, app, transmitter):
    ann = app.add(ANN)
    url = local.cli("upstream", "add", "sso", *transmitter.as_static, "--relay")["push_url"]
    app.connect(local, "--from", "sso")
    now = int(local.clock())
    for name, issued in (("account-enabled", now), ("account-disabled", now - 86400)):
        assert local.http.post(url, transmitter.set(RISC + name, sub_id=email(ANN), iat=issued)).ok
    local.push()
    assert not ann.locked
