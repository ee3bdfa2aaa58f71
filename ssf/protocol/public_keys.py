"""The public keys that receivers give us, as JWKs."""

import warnings
from typing import Literal

from ssf.errors import Invalid
from ssf.protocol.signatures import MIN_RSA_BITS, with_whole_coordinates
from ssf.text.documents import Json

Use = Literal["sig", "enc"]

_MAX_RSA_BITS = 8192
PRIVATE_MEMBERS = {"d", "p", "q", "dp", "dq", "qi", "k"}
_CURVES = {"sig": ("P-256", "P-384", "P-521", "Ed25519"), "enc": ("P-256", "P-384", "P-521", "X25519")}


def checked_public_key(document: object, use: Use) -> Json:
    """Checks and returns a public key, given as a JWK or as a key set that holds only one."""
    from joserfc import jwk
    from joserfc.errors import JoseError

    if isinstance(document, dict) and isinstance(keys := document.get("keys"), list) and len(keys) == 1:
        document = keys[0]
    if not isinstance(document, dict) or document.get("kty") not in ("RSA", "EC", "OKP", "oct"):
        raise Invalid("must be one JWK, with a kty of RSA, EC or OKP")
    if PRIVATE_MEMBERS.intersection(document):
        raise Invalid("is a private or symmetric key; give only a public key")
    if document.get("use", use) != use:
        raise Invalid(f"has a use other than {use}")
    if document["kty"] != "RSA" and document.get("crv") not in _CURVES[use]:
        raise Invalid(f"has a weak or unknown curve; use one of {', '.join(_CURVES[use])}")
    document = with_whole_coordinates(document)
    try:
        # joserfc warns about a short key, which is refused below.
        with warnings.catch_warnings(action="ignore"):
            key = jwk.import_key(document)
    except (JoseError, ValueError, TypeError, KeyError) as error:
        raise Invalid(f"is not a valid JWK ({error})") from None
    if isinstance(key, jwk.RSAKey) and not MIN_RSA_BITS <= key.public_key.key_size <= _MAX_RSA_BITS:
        fault = "weak" if key.public_key.key_size < MIN_RSA_BITS else "too long"
        raise Invalid(f"is {fault}: RSA needs {MIN_RSA_BITS} to {_MAX_RSA_BITS} bits")
    return document
