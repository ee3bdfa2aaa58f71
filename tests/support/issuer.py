"""Another party that publishes keys and signs with them, by jwcrypto."""

import json
import time
import uuid
from functools import cache

from jwcrypto import jwk, jws

from tests.support.endpoint import Answer, Endpoint


@cache
def key(kid):
    """The same key for the same name. `ec...` is P-256, `weak...` short RSA, and any other RSA."""
    if kid.startswith("ec"):
        return jwk.JWK.generate(kty="EC", crv="P-256", kid=kid)
    return jwk.JWK.generate(kty="RSA", size=1024 if kid.startswith("weak") else 2048, kid=kid)


def present(members):
    return {name: value for name, value in members.items() if value is not None}


def signed(claims, signer="rsa", **header):
    """A claim or header that is None is left out."""
    header = {"alg": "ES256" if signer.startswith("ec") else "RS256", "kid": signer, **header}
    token = jws.JWS(json.dumps(present(claims)))
    token.add_signature(key(signer), protected=json.dumps(present(header)))
    return token.serialize(compact=True)


class Issuer(Endpoint):
    """`routes` maps a path to a function from a Request to an Answer."""

    def __init__(self, path=""):
        super().__init__()
        self.issuer = self.origin + path
        self.jwks_url = f"{self.origin}/keys"
        self.published = ["ec", "rsa"]
        self.routes = {
            "/keys": lambda request: Answer(
                200, {"keys": [key(k).export_public(True) for k in self.published]}
            ),
            f"{path}/.well-known/openid-configuration": lambda request: Answer(200, self.provider_metadata()),
        }
        self.respond = lambda request: self.routes.get(request.path.partition("?")[0], _not_found)(request)

    def provider_metadata(self):
        urls = {name: f"{self.origin}/{name}" for name in ("token_endpoint", "introspection_endpoint")}
        return {"issuer": self.issuer, "jwks_uri": self.jwks_url, **urls}

    def token(self, signer="rsa", header=None, **claims):
        defaults = {"iss": self.issuer, "iat": int(time.time()), "jti": uuid.uuid4().hex}
        return signed(defaults | claims, signer, **(header or {}))

    def calls_to(self, path):
        return [request for request in self.requests if request.path.partition("?")[0] == path]


def _not_found(request):
    return Answer(404)
