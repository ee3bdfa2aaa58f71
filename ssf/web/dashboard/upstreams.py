from functools import partial

from flask import Blueprint, request
from werkzeug import Response

from ssf.operations.health.findings import Finding
from ssf.protocol.subjects import typed_subject
from ssf.signals.intake.upstreams import management, relay_failures, remote_stream
from ssf.store.upstreams import Upstream
from ssf.text.documents import Json
from ssf.web.dashboard import problems
from ssf.web.dashboard.pages import (
    METHODS,
    FormHandler,
    ask_first,
    field,
    filled,
    go_to,
    limits,
    lines,
    page,
    page_with,
)
from ssf.web.dashboard.parties import removing
from ssf.web.dashboard.problems import Status
from ssf.web.requests import hub

blueprint = Blueprint("upstreams", __name__)

TITLE = "SSF transmitter"

_ROWS = 10
_REPLACING = "If it cannot be changed, it is deleted with its subjects and the events that it holds."
_LOGIN = ("token", "client_id", "client_secret", "token_url")


def status(upstream: Upstream, findings: list[Finding]) -> Status:
    worked_at = max(upstream.received_at or 0, upstream.verified_at or 0)
    return problems.status(findings, worked_at, "Nothing has arrived from it yet.")


@blueprint.route("/providers/new/transmitter", methods=METHODS)
def new() -> Response:
    def add() -> Response:
        given = filled("issuer", "method", "metadata_url", "jwks_url", "push_auth", *_LOGIN)
        given |= {"audiences": lines("audiences"), "relay": "relay" in request.form}
        given |= _token_request() | {"allowed_events": request.form.getlist("allowed_events")}
        upstream, credentials = management.add(
            hub(), field("name") or "", given, may_replace="replace" in request.form
        )
        if credentials or not upstream.is_managed:
            return _credentials(upstream, credentials)
        return go_to("upstreams.show", f"{upstream.name} is connected.", upstream_id=upstream.id)

    return page_with(
        {"add": add},
        "add.html",
        kind="upstream",
        types=hub().store.event_types.catalogue().common_first,
    )


@blueprint.route("/upstreams/<upstream_id>", methods=METHODS)
def show(upstream_id: str) -> Response:
    store, upstream = hub().store, management.named(hub(), upstream_id)
    findings = problems.of_provider(upstream)
    arrivals = store.arrivals.latest(_ROWS, party_id=upstream.id)
    return page_with(
        _actions(upstream),
        "upstream.html",
        upstream=upstream,
        findings=findings,
        status=status(upstream, findings),
        push_url=remote_stream.push_url(hub(), upstream),
        arrivals=[(arrival, event) for arrival in arrivals for event in store.events.all(id=arrival.event)],
        refusals=store.refusals.latest(_ROWS, party_id=upstream.id),
        relay_failures=relay_failures.latest(hub(), upstream, _ROWS),
        types=store.event_types.catalogue().common_first,
    )


def _actions(upstream: Upstream) -> dict[str, FormHandler]:
    def change() -> str:
        flags = {name: name in request.form for name in ("relay", "lenient")}
        management.change(
            hub(),
            upstream,
            {
                **limits(),
                **flags,
                **filled(*_LOGIN),
                **_token_request(upstream),
                "audiences": lines("audiences"),
            },
        )
        return "Saved."

    def change_login() -> str:
        management.change(hub(), upstream, filled(*_LOGIN))
        return verify()

    def verify() -> str:
        problem = management.verify(hub(), management.named(hub(), upstream.id)).check_problem
        return "" if problem else "A verification event is on its way."  # The page itself shows a problem.

    def reconnect() -> str:
        if "replace" in request.form:
            ask_first("Replace our stream there?", _REPLACING, "Replace")
        management.reconnect(hub(), upstream, may_replace="replace" in request.form)
        return "The stream is in place."

    def set_enabled(enabled: bool) -> str:
        management.set_enabled(hub(), upstream, enabled)
        return f"{upstream.name} is {'resumed' if enabled else 'paused'}."

    def set_subject() -> str:
        text, included = field("subject") or "", "remove" not in request.form
        management.set_subject(hub(), upstream, typed_subject(text), included=included)
        return f"The subject is {'added' if included else 'removed'}."

    def rotate() -> Response:
        ask_first(
            f"Replace the credentials of {upstream.name}?",
            _REPLACING if "replace" in request.form else "The old ones stop working at once.",
            "Replace",
        )
        return _credentials(
            upstream, management.rotate(hub(), upstream, may_replace="replace" in request.form)
        )

    return {
        "change": change,
        "login": change_login,
        "verify": verify,
        "reconnect": reconnect,
        "pause": lambda: set_enabled(False),
        "resume": lambda: set_enabled(True),
        "subject": set_subject,
        "rotate": rotate,
        **removing(
            upstream,
            partial(management.remove, force="force" in request.form),
            "No more of its events will come. Those that have come stay.",
        ),
    }


def _token_request(upstream: Upstream | None = None) -> Json:
    """Returns the scopes and token parameters only if they changed, since setting them discards the token."""
    given: Json = {}
    if (scope := field("scope")) and scope != (upstream and upstream.scope):
        given["scopes"] = scope.split()
    present = [f"{name}={value}" for name, value in upstream.token_parameters.items()] if upstream else []
    if "token_parameters" in request.form and lines("token_parameters") != present:
        given["token_parameters"] = lines("token_parameters")
    return given


def _credentials(upstream: Upstream, credentials: Json) -> Response:
    push_url = remote_stream.push_url(hub(), upstream)
    return page("secret.html", upstream=upstream, push_url=push_url, credentials=credentials)
