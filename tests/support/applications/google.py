import json
from functools import cache
from pathlib import Path

import jwt
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.support.applications.base import HUB_USER, Application, body_of, form_of, route
from tests.support.endpoint import Answer


@cache
def service_account_key():
    return rsa.generate_private_key(65537, 2048)


class Google(Application):
    """An alias finds its owner."""

    recipe, lock_ends_sessions = "google", True
    token_subject = HUB_USER
    delegated = frozenset({"admin.directory.user", "admin.directory.user.security"})

    def key_file(self):
        pem = service_account_key().private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        account = {"client_email": "ssf@project.example.com", "private_key_id": "k1"}
        return json.dumps(account | {"private_key": pem.decode(), "token_uri": f"{self.url}/token"}, indent=2)

    @property
    def flags(self):
        Path("key.json").write_text(self.key_file())
        return "--key-file", "key.json", "--user", HUB_USER

    def shown(self, user):
        state = {"suspended": True, "suspensionReason": "ADMIN"} if user.locked else {}
        return {"id": user.id, "primaryEmail": user.email, **state, **user.more}

    @route("POST", "/token")
    def token(self, request):
        form, key = form_of(request), service_account_key().public_key()
        options = {"require": ["exp", "iat"], "verify_iat": False}
        claims = jwt.decode(
            form["assertion"], key, ["RS256"], options, audience="https://oauth2.googleapis.com/token"
        )
        assert form["grant_type"] == "urn:ietf:params:oauth:grant-type:jwt-bearer"
        assert (claims["iss"], claims["sub"]) == ("ssf@project.example.com", self.token_subject)
        if not {each.rpartition("/")[2] for each in claims["scope"].split()} <= self.delegated:
            return Answer(401, {"error": "unauthorized_client"})
        assert claims["exp"] - claims["iat"] <= 3600
        return self.grant()

    @route("GET", "/admin/directory/v1/users/([^/]+)")
    def find(self, request, key):
        if key.startswith("everyone@"):
            return Answer(400, {"error": {"code": 400, "message": "Type not supported: userKey"}})
        for user in self.with_address(key) or self.with_alias(key) or filter(None, [self.by_id(key)]):
            return self.shown(user)
        return Answer(404, {"error": {"code": 404, "message": "Resource Not Found: userKey"}})

    @route("GET", "/admin/directory/v1/users")
    def everyone(self, request):
        assert request.query["customer"] == "my_customer"
        shown, more = self.page_of(self.users, request.query.get("pageToken", 0))
        members = {"kind": "admin#directory#users", "users": shown, "nextPageToken": more and str(more)}
        return {name: value for name, value in members.items() if value}

    @route("POST", "/admin/directory/v1/users/([^/]+)/signOut")
    def logout(self, request, user_id):
        self.log_out(self.by_id(user_id))
        return Answer(204)

    @route("PATCH", "/admin/directory/v1/users/([^/]+)")
    def patch(self, request, user_id):
        if self.by_id(user_id).special:  # A delegated administrator may not change another administrator.
            return Answer(
                403, {"error": {"code": 403, "message": "Not Authorized to access this resource/api"}}
            )
        self.set_locked(self.by_id(user_id), body_of(request)["suspended"])
        return self.shown(self.by_id(user_id))
