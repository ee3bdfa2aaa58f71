"""Makes one call of a recipe, and says what it means if the call fails."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.logins import Credential
from ssf.outbound import Connection, OutboundError, Response, guard
from ssf.products import paths, placeholders
from ssf.products.recipes import Recipe, Step
from ssf.protocol.push import Cause, retry_after_seconds
from ssf.text.documents import Json, compact_json, parse_json

# Some servers ignore filters and paging, and answer with all of their users at once.
MAX_ANSWER_BYTES = 8 * 1024 * 1024

_REFUSALS = (400, 413, 422)


@dataclass
class CallFailed(Exception):
    detail: str
    status: int | None = None
    cause: Cause = "receiver"
    retry_after: float | None = None
    # If this is set, trying again will not help, and the event gets this result.
    result: Literal["failed", "ambiguous"] | None = None
    # True if every account would meet the same failure, so that the whole action backs off.
    meets_everyone: bool = False
    has_begun: bool = False  # True if an earlier step of the verb succeeded.

    @property
    def is_refusal(self) -> bool:
        """True if the application certainly did not do what it was asked."""
        return bool(self.result) or 300 <= (self.status or 0) < 500


def by_hand(why: str, status: int | None = None) -> CallFailed:
    return CallFailed(f"{why}: do it by hand.", status, result="failed")


def holds(condition: str | None, document: object) -> bool:
    """Unlike in JMESPath, 0 does not hold, since many an API says no by it."""
    return bool(paths.find(condition, document))


@dataclass(frozen=True)
class Answer:
    response: Response
    document: Json  # What a recipe's paths read: the status, the headers and the body.

    def says(self, condition: str | None) -> bool:
        return holds(condition, self.document)


class Caller:
    """Keeps an action's token from one call to the next. Use it from one thread at a time."""

    def __init__(self, hub: Hub, route: ActionRoute, recipe: Recipe) -> None:
        self.last_status: int | None = None
        self._hub, self._recipe, self._name = hub, recipe, route.receiver.name
        self._base, self._from_url = recipe.split_url(route.stream.endpoint_url or "")
        own_token_url = self._base + placeholders.in_path(recipe.login.token_path or "", self._from_url)
        self._credential = Credential(
            hub, route.action, recipe.login, route.action.token_url or own_token_url
        )

    def request_for(self, step: Step, values: Json) -> tuple[str, bytes | None]:
        """Returns the step's URL and body, with their placeholders filled in."""
        values = self._from_url | values
        try:
            query = placeholders.in_query(step.query, values)
            url = self._base + placeholders.in_path(step.path, values) + (query and f"?{query}")
            guard.split_url(url)
            body = None if step.body is None else compact_json(placeholders.in_json(step.body, values))
        except Invalid as error:
            raise by_hand(f"The call cannot be made ({error.description})") from None
        return url, None if body is None else body.encode()

    def call(self, connection: Connection, step: Step, values: Json, url: str | None = None) -> Answer:
        """`url` is that of a later page, in place of the step's own."""
        own_url, body = self.request_for(step, values)
        response = self._send(connection, step.method, url or own_url, body)
        self.last_status = response.status
        if response.body_problem:  # A recipe's conditions would misread what is left of the answer.
            detail = f"The application answered {response.status}, but its answer {response.body_problem}."
            raise replace(self._failure(detail, response), cause="connection")
        if response.is_cut_short and response.is_success:
            limit = f"the limit of {MAX_ANSWER_BYTES // 2**20} MiB"
            raise by_hand(f"The application's answer is larger than {limit}", response.status)
        document = {"status": response.status, "headers": response.headers, "body": None}
        with suppress(Invalid):
            document["body"] = parse_json(response.body)
        return Answer(response, document)

    def check(self, step: Step, answer: Answer, call: str) -> None:
        """Raises CallFailed unless the answer is a success. `call` names it in the message, as "the lock"."""
        response, is_refused = answer.response, answer.says(step.refused)
        if response.is_success and not is_refused and (step.check is None or answer.says(step.check)):
            return
        what = {401: "refused the credential", 403: f"did not allow {call}"}.get(response.status)
        detail = f"{self._name} {what}" if what else f"In {self._name}, {call} failed"
        path = re.sub(r"\{.*?\}", "...", step.path)  # The real path may name someone.
        detail += f": {step.method} {path} {response.summary}"
        detail += ", which is no success." if response.is_success else "."
        if is_refused or response.status in _REFUSALS:
            raise CallFailed(detail, response.status, result="failed")
        raise self._failure(detail, response)

    def _failure(self, detail: str, response: Response) -> CallFailed:
        wait = retry_after_seconds(response.headers.get("retry-after"), self._hub.clock())
        is_rate_limit = response.status == 429 or wait is not None
        return CallFailed(detail, response.status, retry_after=wait, meets_everyone=is_rate_limit)

    def _send(self, connection: Connection, method: str, url: str, body: bytes | None) -> Response:
        """After a 401 the request is made once more, with a new token."""
        headers = {"Accept": "application/json", "Content-Type": "application/json"}
        headers |= {name.title(): value for name, value in self._recipe.headers.items()}
        if method == "GET":
            del headers["Content-Type"]
        try:
            for must_renew in (False, True):
                headers |= self._credential.headers(must_renew=must_renew)
                response = connection.request(method, url, headers, body, max_bytes=MAX_ANSWER_BYTES)
                if response.status != 401 or not self._credential.is_renewable:
                    break
        except OutboundError as error:
            failed = f"The hub could not {'log in to' if error.remote_status else 'reach'} {self._name}"
            raise CallFailed(f"{failed}: {error.description}", error.remote_status, error.cause) from None
        return replace(response, secrets=self._credential.secrets)
