from flask import Blueprint
from werkzeug import Response

from ssf.operations import health
from ssf.signals.streams.drafts import feeds
from ssf.web.dashboard.pages import page
from ssf.web.requests import hub

blueprint = Blueprint("feeds", __name__)


@blueprint.get("/feeds")
def index() -> Response:
    listed = hub().store.feeds.all()
    return page(
        "feeds.html",
        feeds=[
            (feed, feeds.uri_of(hub(), feed), health.of_streams(hub(), feed_id=feed.id)) for feed in listed
        ],
    )
