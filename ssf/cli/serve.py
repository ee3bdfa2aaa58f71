import re

import click

from ssf.errors import Invalid
from ssf.settings import environment, parse_settings


@click.command()
@click.option("--bind", metavar="HOST:PORT", help="Where to listen.  [default: 127.0.0.1:8000]")
def serve(bind: str | None) -> None:
    """Run the hub.

    \b
    Example:
      SSF_ISSUER=https://ssf.example.com ssf serve --bind 127.0.0.1:8000
    """
    from ssf import server  # The import is here so that no other command waits for Flask to load.

    variables = environment()
    if bind is not None:
        match = re.fullmatch(r"(\[[0-9a-fA-F:]+\]|[\w.-]+):([0-9]{1,5})", bind)
        if not match or not 0 < int(match[2]) < 65536:
            raise Invalid("--bind: must be HOST:PORT, as in 127.0.0.1:8000")
        variables["PORT"] = match[2]  # The default issuer is built from PORT.
        if not variables.get("SSF_ISSUER", "").strip() and re.fullmatch(
            r"127(\.[0-9]+){3}|\[::1\]", match[1]
        ):
            variables["SSF_ISSUER"] = f"http://{bind}"
    server.serve(parse_settings(variables), bind)
