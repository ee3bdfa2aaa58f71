import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.nginx import start_nginx
from tests.support.operator import Operator
from tests.support.server import PROJECT, free_port
from tests.support.tools import find_tool


@pytest.mark.parametrize("path", ["", "/hub"])
def test_the_procfile_behind_nginx_with_tls(path, make_server, authority, endpoint, cleanup):
    """As on a PaaS: PORT and WEB_CONCURRENCY are set, and a router in front speaks TLS."""
    port = free_port()
    server = make_server(
        authority=authority, path=path, PORT=str(port), WEB_CONCURRENCY="4", SSF_LOG_FORMAT="json"
    )
    site = (PROJECT / "deploy/nginx.conf").read_text()
    site = site.replace(":8000", f":{port}").replace("listen 443", f"listen 127.0.0.1:{server.port}")
    site = re.sub(r"/etc/ssl/ssf-hub/\w+\.pem", str(server.folder / "tls.pem"), site)
    start_nginx(server.folder, site, cleanup)
    server.environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for name in ("app.py", "gunicorn.conf.py"):
        (server.folder / name).symlink_to(PROJECT / name)
    server.launch("sh", "-c", "exec " + (PROJECT / "Procfile").read_text().removeprefix("web: "))

    metadata = server.http.get(f"{server.origin}/.well-known/ssf-configuration{path}").json()
    receiver = server.add_receiver()
    polled = receiver.create_stream()
    receiver.create_stream(push=endpoint.url)
    server.emit("private@example.com")
    assert server.verified(endpoint.wait_for(1)[0].token)["iss"] == metadata["issuer"] == server.url
    assert receiver.http.post(polled.configuration["delivery"]["endpoint_url"], json={}).json()["sets"]
    [password] = re.findall(r"shown only now: (\w+)", server.log)
    assert "private@example.com" in Operator(server, password).get("events?subject=private@example.com").text
    assert server.http.get(server.url).url == f"{server.url}/dashboard/login"
    assert server.command("doctor").exit_code == 0

    assert server.stop() == 0
    messages = [json.loads(line)["message"] for line in server.log.splitlines()]
    assert f"Listening at: http://0.0.0.0:{port}" in "".join(messages)
    assert sum("Booting worker" in message for message in messages) == 1
    assert not re.search("private@|ssf_", server.log)


def test_systemd_scores_the_unit_under_2_5():
    command = [find_tool("systemd-analyze"), "security", "--offline=true", PROJECT / "deploy/ssf-hub.service"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert float(re.search(r"Overall exposure level for .*: ([0-9.]+)", report)[1]) < 2.5
