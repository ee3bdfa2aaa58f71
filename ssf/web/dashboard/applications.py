"""The one list of applications, whichever way the hub reaches them, and the choice of one to add."""

from flask import Blueprint, url_for
from werkzeug import Response

from ssf import products
from ssf.operations import health
from ssf.operations.health.streams import StreamHealth
from ssf.web.dashboard import actions, receivers
from ssf.web.dashboard.pages import page
from ssf.web.dashboard.problems import url_of
from ssf.web.requests import hub

blueprint = Blueprint("applications", __name__)


@blueprint.get("/applications")
def index() -> Response:
    streams: dict[str, list[StreamHealth]] = {}
    for each in health.of_streams(hub()):
        streams.setdefault(each.party.id, []).append(each)
    in_need, rows = hub().store.leaver_states.parties_in_need(), []
    for party in sorted(hub().store.receivers.all(), key=lambda each: each.name.lower()):
        own, has_to_dos = streams.get(party.id, []), party.id in in_need
        if not party.is_action:
            kind, status = (
                receivers.PROFILES[party.profile],
                receivers.status(party, own, has_to_dos=has_to_dos),
            )
        elif own and own[0].action:
            kind, status = actions.title(own[0].action), actions.status(own[0], has_to_dos=has_to_dos)
        else:
            kind, status = "By hand", actions.status_by_hand(has_to_dos=has_to_dos)
        rows.append((party.name, url_of(party), kind, status))
    return page("connections.html", noun="application", rows=rows)


@blueprint.get("/applications/new")
def new() -> Response:
    def by_api(product: str) -> str:
        return url_for("dashboard.actions.new", product=product)

    titles = {name: products.guide(products.text("recipe", name)).title for name in products.names("recipe")}
    others = {"scim": titles.pop("scim"), actions.OWN_RECIPE: "Another API, with your own recipe"}
    titles = dict(sorted(titles.items(), key=lambda choice: choice[1].lower())) | others
    groups = [
        (
            "The hub locks accounts in it",
            "The hub calls its admin API, and checks every day that leavers are still locked out.",
            {title: by_api(name) for name, title in titles.items()},
        ),
        (
            "The hub tells it, and it acts",
            "It gets a signed SSF event, or a webhook call, about each person.",
            {
                title: url_for("dashboard.receivers.new", profile=profile)
                for profile, title in receivers.PROFILES.items()
            },
        ),
        (
            "Someone does it by hand",
            "Choose this for anything else, such as the bank or door badges. Each leaver becomes a to-do.",
            {"By hand": by_api(actions.BY_HAND)},
        ),
    ]
    return page("choose.html", noun="application", groups=groups)
