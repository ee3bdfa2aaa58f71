"""The access token that another party's token endpoint grants us."""

from typing import Annotated

from pydantic import Field

from ssf.text.documents import HeaderValue, Model

# A token is renewed after this fraction of its lifetime.
_RENEW_AFTER = 0.8


class GrantedToken(Model):
    access_token: Annotated[HeaderValue, Field(min_length=1)]
    expires_in: float | None = Field(default=None, strict=False)

    def renew_at(self, now: float) -> float | None:
        return now + self.expires_in * _RENEW_AFTER if self.expires_in else None
