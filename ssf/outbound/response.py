"""Another party's HTTP answer, and the error messages for an answer that we cannot use."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ssf.errors import Invalid
from ssf.outbound.dialling import OutboundError
from ssf.text import answers
from ssf.text.documents import Json, parse_json


@dataclass(frozen=True)
class Response:
    url: str
    status: int
    headers: Mapping[str, str]  # Names are in lower case.
    body: bytes
    is_cut_short: bool  # True if the body is incomplete, because it was too large or has a problem.
    body_problem: str | None  # This completes the sentence "Its answer ...".
    secrets: Sequence[str] = field(repr=False)  # The request's secrets, to redact from messages.

    @property
    def is_success(self) -> bool:
        return 200 <= self.status < 300

    @property
    def explanation(self) -> str:
        """The other party's error text. Show it to the operator, but never log it: it may quote a subject."""
        challenge, location = self.headers.get("www-authenticate", ""), self.headers.get("location", "")
        notes = [challenge if "error" in challenge else "", location and f"to {location.partition('?')[0]}"]
        if self.status in (401, 403) and re.search(rb"(?i)client[ _-]?(ssl |tls )?cert", self.body):
            notes.append("see SSF_CLIENT_CERT")
        return answers.explanation(self.body, self.secrets, notes)

    @property
    def summary(self) -> str:
        """The status and the explanation, such as `answered 500 (database is locked)`."""
        words = self.explanation
        return f"answered {self.status}{words and f' ({words})'}"

    def check(self) -> None:
        if not self.is_success:
            is_login = self.status == 401 and answers.text_member(self.body, "error") != "invalid_scope"
            raise OutboundError(
                "receiver",
                f"{self.url} {self.summary}{', refusing our credentials' * is_login}.",
                self.status,
            )

    def json(self) -> Any:
        self.check()
        if self.is_cut_short:
            problem = self.body_problem or "is too large"
            raise OutboundError("receiver", f"The answer of {self.url} {problem}.")
        try:
            return parse_json(self.body)
        except Invalid:
            raise OutboundError(
                "receiver", f"{self.url} did not answer with JSON: it {self.summary}."
            ) from None

    def json_object(self) -> Json:
        if isinstance(document := self.json(), dict):
            return document
        raise OutboundError("receiver", f"{self.url} did not answer with a JSON object.")
