"""Posts an alert to the webhook, in a form that chat services and programs both take."""

import html
import re
from collections.abc import Callable
from dataclasses import dataclass

from ssf.hub import Hub
from ssf.operations.alerts.alert import without_spans
from ssf.outbound import OutboundError
from ssf.text.documents import Json, compact_json

_LONGEST_CONTENT = 2000  # Discord refuses more characters.


def _adaptive_card(text: str, url: str) -> Json:
    """A TextRun has no Markdown, so nothing in it becomes a link or a mention."""
    card = {
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [{"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": text}]}],
        "actions": [{"type": "Action.OpenUrl", "title": "Open", "url": url}],
    }
    return {
        "type": "message",
        "attachments": [{"contentType": "application/vnd.microsoft.card.adaptive", "content": card}],
    }


@dataclass(frozen=True)
class _Service:
    """What one chat service needs beyond the members that every webhook gets."""

    path: str  # A pattern that is found in its webhooks' URLs.
    query: str = ""
    members: Callable[[str, str], Json] = lambda text, url: {}


_SERVICES = {
    # Without `wait`, Discord answers 204 even if it does not save the message.
    "Discord": _Service(r"/api/(v\d+/)?webhooks/[^/]+/[^/?]+/?(\?(?!.*\bwait=)|$)", query="wait=true"),
    # Discord refuses `attachments` in this shape, so only Teams gets it.
    "Teams": _Service(r"/workflows/[^/]+/triggers/|/webhookb2/", members=_adaptive_card),
}


def post(hub: Hub, sentence: str, members: Json) -> str | None:
    """Returns a description of the failure, or None on success."""
    url, text, link = hub.settings.alert_webhook or "", f"SSF Hub: {sentence}.", members["url"]
    body = {
        # Slack and Mattermost read `text`, in which angle brackets would be mentions and links.
        "text": f"{html.escape(text, quote=False)} {link}",
        **members,
        "content": f"{text} {link}"[:_LONGEST_CONTENT],
        "allowed_mentions": {"parse": []},
    }
    # A chat service's credential is part of its URL, so the URL's parts are kept out of error messages.
    secrets = re.split("[/?&=]", url)[3:]
    for service in (each for each in _SERVICES.values() if re.search(each.path, url)):
        body |= service.members(without_spans(text), link)
        url += service.query and f"{'&' if '?' in url else '?'}{service.query}"
    try:
        with hub.outbound.connection() as connection:
            headers = {"Content-Type": "application/json"}
            answer = connection.request("POST", url, headers, compact_json(body).encode(), secrets=secrets)
    except OutboundError as error:
        return error.description
    return None if answer.is_success else f"it {answer.summary}"
