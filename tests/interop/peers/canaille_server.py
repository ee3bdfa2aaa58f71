"""Serves Canaille on a socket that it inherits, with a client for the hub and many users."""

import json
import socket
import sys

given = json.loads(sys.argv[1])
# Canaille tries the mail server at localhost as soon as it reads its settings, whatever they say.
assert socket.if_nameindex() == [(1, "lo")], "Run this in a network namespace of its own."

from canaille import create_app  # noqa: E402
from canaille.app import models  # noqa: E402
from canaille.app.installation import install  # noqa: E402
from werkzeug.serving import make_server  # noqa: E402

app = create_app(
    {
        "SECRET_KEY": "a secret key",
        "SERVER_NAME": f"127.0.0.1:{given['port']}",
        "PREFERRED_URL_SCHEME": "http",
        "CANAILLE": {
            "DATABASE": "sql",
            "ACL": {"DEFAULT": {"PERMISSIONS": ["edit_self"], "READ": ["emails"]}},
        },
        "CANAILLE_SQL": {"DATABASE_URI": f"sqlite:///{given['database']}"},
        "CANAILLE_OIDC": {"ENABLED": True},
        "CANAILLE_SCIM": {"ENABLE_SERVER": True},
    }
)
with app.app_context(), app.backend.session():
    install(app)
    app.backend.save(
        models.Client(
            client_id="hub",
            client_secret=given["secret"],
            client_name="SSF Hub",
            grant_types=["client_credentials"],
            token_endpoint_auth_method="client_secret_basic",
            redirect_uris=["http://127.0.0.1/unused"],
            scope=["openid"],
        )
    )
    for name in [*(f"user{number}" for number in range(given["others"])), "joann", "ann"]:
        user = models.User(user_name=name, family_name=name, emails=[f"{name}@example.com"])
        if name.endswith("ann"):
            user.password = given["password"]
        app.backend.save(user)

make_server("127.0.0.1", given["port"], app, fd=given["socket"]).serve_forever()
