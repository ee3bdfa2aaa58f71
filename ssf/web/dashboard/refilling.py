"""A page can have several forms with the same fields. Only the one that was posted is filled in again."""

from collections.abc import Callable

from flask import g, request
from werkzeug.datastructures import MultiDict


def within_form(render: Callable[[], str], action: str | None, stream: str | None) -> str:
    """Renders a form's fields. A form with no `action` is its page's only one."""
    if action:  # The error page has no such form, and its request's body may be one that cannot be read.
        g.is_other_form = (request.form.get("action", action), request.form.get("stream")) != (action, stream)
    try:
        return render()
    finally:
        g.is_other_form = False


def typed() -> MultiDict[str, str]:
    """Returns what the operator has typed into the form that is being rendered, or has in the query."""
    return request.args if g.get("is_other_form") else request.values
