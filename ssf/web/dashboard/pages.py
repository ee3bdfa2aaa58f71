"""What all pages share. A form posts to its own page, with an `action` that says which form it is."""

from collections.abc import Callable, Mapping
from typing import Any
from zoneinfo import ZoneInfo

from flask import abort, flash, make_response, redirect, render_template, request, url_for
from werkzeug import Response

from ssf.errors import HubError, Invalid
from ssf.text.typed import trimmed
from ssf.web.requests import MIB, hub

PAGE_SIZE = 50
MAX_UPLOAD_BYTES = 8 * MIB
METHODS = ("GET", "POST")

# Where a service's name for something is not its field's.
_FIELD_FOR = {
    "endpoint_url": "url",
    "authorization_header": "authorization",
    "further claims": "further",
    "token parameter": "token_parameters",
}

# An action gives a response of its own, or a sentence to show on the same page.
Action = Callable[[], Response | str]


def page(template: str, *, error: HubError | None = None, **context: Any) -> Response:
    html = render_template(template, error=error, slip=error and _slip(error), **context)
    response = make_response(html, error.status if error else 200)
    if error and "Retry-After" in error.headers:
        response.headers.update(error.headers)
    return response


def _slip(error: HubError) -> tuple[str, str] | None:
    """The field that a refusal is about, and the rest of its words. It starts with a member's path."""
    place, _, problem = error.description.partition(": ")
    fields = [*request.files, *request.form, *request.args]
    parts = place.split(".")
    for name in (place, parts[0], parts[-1]):
        for each in fields:
            if problem and _FIELD_FOR.get(name, name) in (each, each.rpartition(".")[2]):
                is_chosen = "." not in each or each.partition(".")[0] in ("claim", request.form.get("login"))
                if is_chosen:
                    return each, problem
    return None


def page_with(actions: Mapping[str, Action], template: str, **context: Any) -> Response:
    """Run the action that was posted. If it is refused, the page says why and keeps what was typed."""
    if request.method != "POST":
        return page(template, **context)
    try:
        action = actions.get(request.form.get("action", next(iter(actions))))
        if action is None:
            raise Invalid("action: is not one that this page has")
        result = action()
    except HubError as error:
        return page(template, error=error, **context)
    if isinstance(result, str):
        flash(result)
        return redirect(request.path, 303)
    return result


def go_to(endpoint: str, message: str | None = None, **values: Any) -> Response:
    if message:
        flash(message)
    return redirect(url_for(f"dashboard.{endpoint}", **values), 303)


def ask_first(question: str, consequence: str, button: str) -> None:
    """Returns only once the operator has said yes."""
    if "confirmed" not in request.form:
        abort(page("confirm.html", question=question, consequence=consequence, button=button))


def field(name: str) -> str | None:
    return trimmed(request.values.get(name, "")) or None


def filled(*names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := field(name))}


def lines(name: str) -> list[str]:
    return list(filter(None, map(trimmed, request.form.get(name, "").splitlines())))


def moment(name: str, text: str | None, *, is_end: bool = False) -> float | None:
    """In the browser's zone, if its script has said which that is."""
    try:
        zone = ZoneInfo(field("zone") or "")
    except (ValueError, LookupError, OSError):
        zone = None
    return hub().read_moment(text, name, is_end=is_end, zone=zone)


def position(name: str = "before") -> int | None:
    """Where the previous page of a list ended."""
    return request.args.get(name, type=int)


def limits() -> dict[str, list[str]]:
    return {
        "allowed_events": request.form.getlist("allowed_events"),
        "allowed_domains": lines("allowed_domains"),
        "allowed_tenants": lines("allowed_tenants"),
    }
