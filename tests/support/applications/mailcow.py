from tests.support.applications.base import TOKEN, Application, body_of, route
from tests.support.endpoint import Answer


class Mailcow(Application):
    """A special user's quota is more than the domain allows, so every change of that mailbox fails."""

    recipe, can_log_out = "mailcow", False
    may_write = True
    inactive = frozenset()  # The locked mailboxes that also refuse mail.

    def add(self, email, **state):
        user = super().add(email, **state)
        user.id = email
        return user

    def is_admitted(self, request):
        return request.headers["X-API-Key"] == TOKEN

    def shown(self, user):
        active = (0 if user.id in self.inactive else 2) if user.locked else 1
        return {"username": user.email, "active": active, "active_int": active}

    @route("GET", "/api/v1/get/mailbox/([^/]+)")
    def find(self, request, name):
        if name == "all":
            return list(map(self.shown, self.users)) or {}
        return next(map(self.shown, self.with_address(name)), {})

    @route("GET", "/api/v1/get/alias/([^/]+)")
    def alias(self, request, address):
        targets = ",".join(each.email for each in self.with_alias(address))
        return {"address": address, "goto": targets} if targets else {}

    @route("POST", "/api/v1/edit/mailbox")
    def edit(self, request):
        if not self.may_write:
            return Answer(403, {"type": "error", "msg": "API read/write access denied"})
        asked = body_of(request)
        return [self._edit(self.by_id(name), int(asked["attr"]["active"])) for name in asked["items"]]

    def _edit(self, user, active):
        if user is None:
            return {"type": "danger", "msg": "access_denied"}
        if user.special:
            return {"type": "danger", "msg": ["mailbox_quota_left_exceeded", 1024]}
        self.inactive = {*self.inactive, user.id} if active == 0 else {*self.inactive} - {user.id}
        self.set_locked(user, active != 1)
        return {"type": "success", "msg": ["mailbox_modified", user.id]}
