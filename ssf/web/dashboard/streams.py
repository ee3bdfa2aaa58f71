from flask import Blueprint, request
from werkzeug import Response

from ssf.errors import Conflict
from ssf.operations import health
from ssf.protocol.streams import Status
from ssf.signals.delivery import replay
from ssf.signals.streams import configuration, lookup, operator_streams, signing, status
from ssf.store.streams import Stream
from ssf.text.documents import Json
from ssf.web.dashboard.pages import (
    METHODS,
    FormHandler,
    ask_first,
    field,
    go_to,
    moment,
    page,
    page_with,
    position,
)
from ssf.web.requests import hub

blueprint = Blueprint("streams", __name__)

ROWS = 10


@blueprint.get("/streams")
def index() -> Response:
    """An action's queue is stored as a stream, but belongs on the application's page."""
    return page("streams.html", streams=[each for each in health.of_streams(hub()) if not each.action])


@blueprint.route("/streams/<stream_id>", methods=METHODS)
def show(stream_id: str) -> Response:
    store, found = hub().store, health.of_stream(hub(), lookup.named(hub(), stream_id).id)
    stream, receiver = found.stream, found.party
    if found.action and request.method != "POST":
        return go_to("actions.show", action_id=receiver.id)
    return page_with(
        buttons(stream),
        "stream.html",
        health=found,
        stream=stream,
        receiver=receiver,
        configuration=configuration.describe(hub(), receiver, stream),
        **records_of(stream),
        subjects=store.subjects.latest(ROWS + 1, position("subjects"), stream=stream.number),
        can_sign=signing.can_sign(stream, receiver),
        rows=ROWS,
    )


def records_of(stream: Stream) -> Json:
    store = hub().store
    return {
        "attempts": store.attempts.latest(ROWS + 1, position("attempts"), stream=stream.number),
        "history": store.history.latest(ROWS + 1, position("history"), stream=stream.number),
    }


def dead_letters_of(stream: Stream) -> list[Json]:
    """Returns a page of dead letters, and one more if there is a further page."""
    store = hub().store
    dead = store.deliveries.dead_letters(stream.number, ROWS + 1, position("dead") or 0)
    return [{"id": each.event, "delivery": each, "event": store.events.find(id=each.event)} for each in dead]


def buttons_of_posted() -> dict[str, FormHandler]:
    """Other pages show a stream's problem beside its remedy. Their forms name the stream in a field."""
    name = request.form.get("stream")
    return buttons(lookup.named(hub(), name)) if name else {}


def buttons(stream: Stream) -> dict[str, FormHandler]:
    def set_status(wanted: Status) -> str:
        if wanted == "disabled":
            consequence = f"Its {stream.pending:,} pending events are dropped, and it misses all new ones."
            ask_first("Disable this stream?", consequence, "Disable")
        status.set_status(hub(), stream.id, wanted, None, "operator")
        return f"The stream is {wanted}."

    def verify() -> str:
        status.send_verification(hub(), stream)
        return "A test event has been sent. It affects no account."

    def retry() -> str:
        replay.retry_now(hub(), stream)
        return "Trying again now."

    def replay_events() -> str:
        since = moment("since", request.form.get("since"))
        if warning := replay.warning(hub(), stream, field("jti"), since):
            ask_first("Replay these events?", warning, "Replay")
        elif since is not None:
            ask_first("Replay these events?", "The receiver is also sent those that it has had.", "Replay")
        count = replay.replay(hub(), stream, field("jti"), since)
        return f"Queued {count:,} event{'s' * (count != 1)} again."

    def change() -> str:
        credential = "" if "no_authorization" in request.form else field("authorization")
        operator_streams.redirect(hub(), stream, field("url"), credential)
        return "Saved. The next attempt is made now."

    def dismiss() -> str:
        if not field("jti"):
            ask_first("Dismiss all dead letters?", "They are never sent. Their records stay.", "Dismiss")
        return f"Dismissed {replay.dismiss(hub(), stream, field('jti')):,}."

    def new_secret() -> Response:
        secret = signing.new_secret(hub(), stream, at_once="at_once" in request.form)
        return page("secret.html", stream=stream, secret=secret)

    def delete() -> Response:
        if hub().store.directories.find(stream=stream.number):
            raise Conflict("a provider is read with this application's credential; remove that first")
        ask_first("Delete this stream?", f"Its {stream.pending:,} pending events go with it.", "Delete")
        configuration.delete(hub(), stream)
        return go_to("streams.index", "The stream is deleted.")

    return {
        "verify": verify,
        "enable": lambda: set_status("enabled"),
        "pause": lambda: set_status("paused"),
        "disable": lambda: set_status("disabled"),
        "retry": retry,
        "replay": replay_events,
        "dismiss": dismiss,
        "change": change,
        "sign": new_secret,
        "delete": delete,
    }
