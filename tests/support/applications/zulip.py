from tests.support.applications.base import HUB_USER, TOKEN, Application, basic, route
from tests.support.endpoint import Answer

SUCCESS = {"result": "success", "msg": ""}


def error(message, code="BAD_REQUEST"):
    return Answer(400, {"result": "error", "msg": message, "code": code})


class Zulip(Application):
    """A special user is an owner. `hidden` holds the IDs of those who show their address to no one."""

    recipe, can_log_out, lock_ends_sessions = "zulip", False, True
    flags = ("--user", HUB_USER, "--password", TOKEN)
    relock_changes = False
    is_admin, hidden = True, ()

    def new_id(self, number):
        return number

    def is_admitted(self, request):
        return request.headers["Authorization"] == basic(HUB_USER, TOKEN)

    def shown(self, user):
        is_visible = user is self.me or (self.is_admin and user.id not in self.hidden)
        return {
            "user_id": user.id,
            "email": f"user{user.id}@zulip.example.com",
            "delivery_email": user.email if is_visible else None,
            "is_active": not user.locked,
            "is_bot": False,
        }

    @route("GET", "/api/v1/users/me")
    def own(self, request):
        return SUCCESS | self.shown(self.me) | {"is_admin": self.is_admin}

    @route("GET", "/api/v1/users")
    def everyone(self, request):
        return SUCCESS | {"members": list(map(self.shown, self.users))}

    @route("DELETE", "/api/v1/users/(\\d+)")
    def deactivate(self, request, user_id):
        if not (user := self.by_id(user_id)):
            return error("No such user")
        if user.locked:
            return error("User is deactivated")
        if not self.is_admin:
            return error("Insufficient permission")
        if user.special:
            return error("Must be an organization owner", "UNAUTHORIZED_PRINCIPAL")
        self.set_locked(user, True)
        return SUCCESS

    @route("POST", "/api/v1/users/(\\d+)/reactivate")
    def reactivate(self, request, user_id):
        if not (user := self.by_id(user_id)):
            return error("No such user")
        if not self.is_admin:
            return error("Insufficient permission")
        self.set_locked(user, False)
        return SUCCESS
