"""Loopback fakes of the products that recipes call, each with its product's traps.

A fake is in the module that is named like its recipe, and every test over PRODUCTS then runs against it.
"""

import importlib
from dataclasses import replace

from ssf import products
from tests.support.applications.authentik import Authentik
from tests.support.applications.base import HUB_USER, TOKEN, Application, User, body_of, route
from tests.support.applications.entra import Entra
from tests.support.applications.gitlab import GitLab
from tests.support.applications.google import Google
from tests.support.applications.keycloak import Keycloak
from tests.support.applications.mattermost import Mattermost
from tests.support.applications.nextcloud import Nextcloud
from tests.support.applications.redmine import Redmine
from tests.support.applications.scim import Scim

__all__ = [
    "HUB_USER",
    "PRODUCTS",
    "TOKEN",
    "Application",
    "Authentik",
    "Entra",
    "GitLab",
    "Google",
    "Keycloak",
    "Mattermost",
    "Nextcloud",
    "Redmine",
    "Scim",
    "User",
    "body_of",
    "lagging",
    "results",
    "route",
]


def _fake_of(recipe):
    module = importlib.import_module(f"{__name__}.{recipe}")
    return next(each for each in vars(module).values() if getattr(each, "recipe", None) == recipe)


# Synapse has no fake, since `make interop` runs its recipe against the real one.
PRODUCTS = [_fake_of(name) for name in products.names("recipe") if name != "synapse"]


def results(driver, receipt):
    """Each action's result for a reported event, and its words."""
    stream_results = driver.cli("event", "show", receipt["id"])["streams"]
    return [(each["result"] or each["state"], each["detail"]) for each in stream_results]


def lagging(application, clock, seconds):
    """Makes an application's reads show each user as they were so many seconds ago."""
    shown, set_locked, changes = application.shown, application.set_locked, []

    def change(user, locked):
        changes.append((clock(), user, user.locked))
        set_locked(user, locked)

    def show(user):
        before = (was for at, each, was in changes if each is user and clock() - at < seconds)
        return shown(replace(user, locked=next(before, user.locked)))

    application.shown, application.set_locked = show, change
