import json
from pathlib import Path

from tests.interop.running import run
from tests.offboarding.directory.test_webhooks import with_check
from tests.support.sources import Watcher, Webhook, left


def test_a_source_takes_what_the_standardwebhooks_package_signs(make_server):
    server = make_server().start()
    Path("hr.toml").write_text(with_check('kind = "standard"'))
    hook, watcher = Webhook(server, "hr.toml"), Watcher(server)
    body = json.dumps({"kind": "left", "user": 7, "email": "zoë@example.com"}, ensure_ascii=False)
    headers = run("webhook_sender.py", secret=hook.secret, body=body)
    assert hook.post(body.replace("7", "8").encode(), headers).status_code == 401
    assert (hook.post(body.encode(), headers).status_code, watcher.news()) == (200, left("zoë@example.com"))


def test_the_standardwebhooks_package_verifies_our_pushes_through_a_rotation(make_server, endpoint):
    server = make_server().start()
    server.cli("receiver", "add", "hook", "--profile", "json")
    old = server.cli("stream", "add", "hook", "--push", endpoint.url, "--sign")["signing_secret"]
    new = server.cli("stream", "rotate", "hook")["signing_secret"]
    server.emit("zoë@example.com")
    [push] = endpoint.wait_for(1)
    for secret in (old, new):
        verified = run("webhook_verifier.py", secret=secret, body=push.token, headers=dict(push.headers))
        assert verified["sub_id"]["email"] == "zoë@example.com"
    changed = push.token.replace("zoë", "ann")
    assert "No matching signature" in run(
        "webhook_verifier.py", secret=new, body=changed, headers=dict(push.headers)
    )
