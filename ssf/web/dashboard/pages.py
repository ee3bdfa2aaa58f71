"""Helpers that all pages share. A form posts to its own page, and its `action` field names the form."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any
from zoneinfo import ZoneInfo

from flask import abort, flash, make_response, redirect, render_template, request, url_for
from werkzeug import Response

from ssf.errors import HubError, Invalid, TooLarge
from ssf.text.typed import trimmed
from ssf.web.requests import MAX_BODY_BYTES, MIB, hub, raw_body

PAGE_SIZE = 50
MAX_UPLOAD_BYTES = 8 * MIB
MAX_FIELDS = 250_000  # Werkzeug limits only the parts of a multipart form.
METHODS = ("GET", "POST")

# These are the names in services' error messages that differ from the names of the form fields.
_FIELD_FOR = {
    "endpoint_url": "url",
    "authorization_header": "authorization",
    "further claims": "further",
    "token parameter": "token_parameters",
}

# An action returns its own response, or a message to show on the same page, which may be empty.
FormHandler = Callable[[], Response | str]


def page(template: str, *, error: HubError | None = None, **context: Any) -> Response:
    response = make_response(
        render_template(template, error=error, **context), error.status if error else 200
    )
    if error and "Retry-After" in error.headers:
        response.headers.update(error.headers)
    return response


def refused_form(template: str, error: HubError, **context: Any) -> Response:
    """Renders a form again, with the error beside the field that it is about."""
    return page(template, error=error, field_error=_field_error(error), **context)


def _field_error(error: HubError) -> tuple[str, str] | None:
    """Returns the form field that an error is about and the rest of the message, or None if no field fits.

    An error about a field has the form "path.of.member: problem".
    """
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


def page_with(actions: Mapping[str, FormHandler], template: str, **context: Any) -> Response:
    """Renders the page, or runs the posted action. After an error, the page says why and keeps the input."""
    if request.method != "POST":
        return page(template, **context)
    try:
        action = actions.get(request.form.get("action", next(iter(actions), "")))
        if action is None:
            raise Invalid("action: is not one that this page has")
        result = action()
    except HubError as error:
        return refused_form(template, error, **context)
    return back(result) if isinstance(result, str) else result


def back(message: str) -> Response:
    """Returns to the same page, with its query."""
    if message:
        flash(message)
    return redirect(request.full_path.rstrip("?"), 303)


def go_to(endpoint: str, message: str | None = None, **values: Any) -> Response:
    if message:
        flash(message)
    return redirect(url_for(f"dashboard.{endpoint}", **values), 303)


def ask_first(
    question: str,
    consequence: str,
    button: str,
    names: Sequence[str] = (),
    *,
    needs_password: bool = False,
    **hidden: str,
) -> None:
    """Aborts the request with a confirmation page, unless the operator has already confirmed.

    The page lists `names`, and posts the same form again with the `hidden` fields in it.
    """
    if "confirmed" not in request.form:
        posted = [
            (name, value)
            for name, value in request.form.items(multi=True)
            if name not in {"csrf_token", *hidden}
        ]
        words = {"question": question, "consequence": consequence, "button": button}
        shown = {"names": names, "needs_password": needs_password, "fields": [*posted, *hidden.items()]}
        abort(page("confirm.html", error=None, **words, **shown))


def saved_csv(text: str, name: str) -> Response:
    return Response(
        text, mimetype="text/csv", headers={"Content-Disposition": f'attachment; filename="{name}.csv"'}
    )


def read_form(*, is_large: bool) -> None:
    """Reads the request's body within its limit. A large form is one that may hold a list of people."""
    # The upload limit is doubled because a file is posted again, as base64, with the operator's choices.
    request.max_form_memory_size = limit = 2 * MAX_UPLOAD_BYTES if is_large else MAX_BODY_BYTES
    try:
        raw_body(limit)
    except TooLarge:
        stated = MAX_UPLOAD_BYTES if is_large else limit
        raise TooLarge(
            f"what was sent is larger than the limit of {stated // MIB} MiB, so nothing was done"
        ) from None
    if request.mimetype != "multipart/form-data" and request.get_data().count(b"&") >= MAX_FIELDS:
        raise TooLarge(f"the form has more than the limit of {MAX_FIELDS:,} fields")


def field(name: str) -> str | None:
    return trimmed(request.values.get(name, "")) or None


def filled(*names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := field(name))}


def lines(name: str) -> list[str]:
    return list(filter(None, map(trimmed, "\n".join(request.form.getlist(name)).splitlines())))


def uploaded(name: str) -> bytes | None:
    file = request.files.get(name)
    return within_upload_limit(file.read(MAX_UPLOAD_BYTES + 1), name) if file else None


def within_upload_limit(data: bytes, name: str) -> bytes:
    if len(data) > MAX_UPLOAD_BYTES:
        raise TooLarge(f"{name}: is larger than the limit of {MAX_UPLOAD_BYTES // MIB} MiB")
    return data


def zone() -> ZoneInfo | None:
    """Returns the browser's time zone, if the page's script sent one."""
    try:
        return ZoneInfo(field("zone") or "")
    except (ValueError, LookupError, OSError):
        return None


def moment(name: str, text: str | None, *, is_end: bool = False) -> float | None:
    return hub().read_moment(text, name, is_end=is_end, zone=zone())


def position(name: str = "before") -> int | None:
    """Returns the pagination cursor from the query string, which says where the previous page ended."""
    return request.args.get(name, type=int)


def limits() -> dict[str, list[str]]:
    return {
        "allowed_events": request.form.getlist("allowed_events"),
        "allowed_domains": lines("allowed_domains"),
        "allowed_tenants": lines("allowed_tenants"),
    }
