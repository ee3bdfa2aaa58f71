"""Fills a hub with people, actions, tasks and operators, as its users would."""

from dataclasses import asdict
from pathlib import Path

from tests.support.applications import Application, body_of, route
from tests.support.endpoint import Answer
from tests.support.operator import Operator
from tests.support.sources import GROUP, Scim, Webhook

OWN_RECIPE, OWN_PRESET = (str(Path(__file__).with_name(f"own_{kind}.toml")) for kind in ("recipe", "preset"))
ISSUER = "https://idp.example.com"
# Ann and Bob are locked everywhere. Cy is past the cap of `sso`, and waits for `crm`, which is down.
# Dee has come back, Eve was offboarded by a task, `crm` refused to lock Fay, and Gus is active.
NAMES = ("ann", "bob", "cy", "dee", "eve", "fay", "gus")


class Crm(Application):
    """The product that `own_recipe.toml` calls."""

    recipe, path = OWN_RECIPE, "/tenants/acme"

    def shown(self, user):
        return {"id": user.id, "email": user.email, "status": "suspended" if user.locked else "active"}

    @route("GET", "/api/me")
    def own(self, request):
        return self.shown(self.me)

    @route("GET", "/api/acme/users")
    def find(self, request):
        assert request.headers["Api-Version"] == "2"
        return {"data": list(map(self.shown, self.like(request.query["q"]))), "next": None}

    @route("DELETE", "/api/acme/users/([^/]+)/sessions")
    def logout(self, request, user_id):
        self.log_out(self.by_id(user_id))
        return Answer(204)

    @route("PATCH", "/api/acme/users/([^/]+)")
    def patch(self, request, user_id):
        user, is_lock = self.by_id(user_id), body_of(request)["status"] == "suspended"
        if user.special or user.locked == is_lock:
            return Answer(409, {"error": "owner" if user.special else "no_change"})
        self.set_locked(user, is_lock)
        return {"ok": True}


def furnish(local, sso, crm):
    """Returns what the users keep: their secrets, the IDs that they were told, and the accounts."""
    for name in NAMES:
        sso.add(f"{name}@example.com")
        crm.add(f"{name}@example.com", special=name == "fay")
    scim, hook = Scim(local, "--issuer", ISSUER), Webhook(local, OWN_PRESET, name="hr")
    users = {name: scim.create(f"{name}@example.com", externalId=f"id-{name}") for name in NAMES}
    members = [{"value": path.rpartition("/")[2]} for path in users.values()]
    scim.ok("POST", "/Groups", {"schemas": [GROUP], "displayName": "Staff", "members": members})
    Path("users.csv").write_text("id,email\n7,gus@example.com\n")
    local.cli("person", "import", "users.csv", "--source", "hr")
    sso.connect(local, "--unlock", "--max-locks-per-hour", "3", name="sso")
    crm.connect(local, "--unlock", "--protect", "root@example.com", name="crm")
    password = local.cli("operator", "add", "bo", "--email", "bo@example.com")["password"]
    readers_password = local.cli("operator", "add", "auditor", "--read-only")["password"]
    Operator(local, password, "bo")

    def then_push(change):
        local.clock.advance(60)
        result = change()
        local.push()
        return result

    then_push(lambda: scim.replace(users["dee"], active=False))
    then_push(lambda: scim.replace(users["dee"], active=True))
    then_push(lambda: scim.replace(users["ann"], active=False))
    then_push(lambda: hook.send({"id": "e1", "kind": "left", "user": 2, "email": "bob@example.com"}))
    leavers = ("eve@example.com", "fay@example.com", "nobody@example.com")
    task = then_push(lambda: local.cli("offboard", *leavers, "--reason", "Laid off", "--yes"))
    crm.fault = lambda request: Answer(503)
    then_push(lambda: scim.replace(users["cy"], active=False))
    return {
        "scim": {"url": scim.url, "token": scim.token, "users": users},
        "webhook": {"url": hook.url, "secret": hook.secret},
        "passwords": {"bo": password, "auditor": readers_password},
        "txn": task["txn"],
        "accounts": {"sso": list(map(asdict, sso.users)), "crm": list(map(asdict, crm.users))},
    }


def views(local, txn):
    """What each command that only reads prints, by its arguments."""
    commands = [["audit"], ["person", "list"], ["event", "list"], ["report", "--txn", txn]]
    for noun in ("source", "action", "operator"):
        commands += [[noun, "list"], *([noun, "show", each["name"]] for each in local.cli(noun, "list"))]
    for address in (f"{name}@example.com" for name in NAMES):
        commands += [["person", "show", address], ["report", "--email", address]]
    return {" ".join(command): local.cli(*command) for command in commands}
