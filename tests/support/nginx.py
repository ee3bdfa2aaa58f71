"""A real nginx, with all of its files in one folder."""

import subprocess

from tests.support.tools import find_tool


def start_nginx(folder, site, cleanup):
    """`site` is the text of its server blocks. It is stopped after the test."""
    folders = "".join(
        f"{kind}_temp_path temp;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    config = folder / "nginx.conf"
    config.write_text(
        f"daemon off; master_process off; pid nginx.pid; events {{}} http {{ {folders} {site} }}"
    )
    process = subprocess.Popen([find_tool("nginx"), "-p", folder, "-c", config, "-e", "nginx.log"])
    cleanup(process.wait)
    cleanup(process.terminate)
