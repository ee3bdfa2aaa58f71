from tests.support.applications.base import Application, form_of, route
from tests.support.endpoint import Answer


class Tailscale(Application):
    """A guest is a user of a shared device. The words of refusals are ours, since none are published."""

    recipe, can_log_out, lock_ends_sessions = "tailscale", False, True
    flags = ("--client-id", "k123CNTRL", "--client-secret", "a-client-secret")
    relock_changes = False

    def shown(self, user):
        status = "suspended" if user.locked else "active" if user.sessions else "idle"
        kind = "shared" if user.is_guest else "member"
        return {"id": user.id, "loginName": user.email, "type": kind, "status": status}

    @route("POST", "/api/v2/oauth/token")
    def token(self, request):
        form = form_of(request)
        is_right = (form.get("client_secret"), form.get("scope")) == ("a-client-secret", "users")
        return self.grant() if is_right else Answer(401, {"message": "The client is not valid."})

    @route("GET", "/api/v2/tailnet/-/users")
    def everyone(self, request):
        kind = request.query.get("type", "member")
        return {"users": [each for each in map(self.shown, self.users) if kind in ("all", each["type"])]}

    @route("POST", "/api/v2/users/([^/]+)/(suspend|restore)")
    def suspend(self, request, user_id, verb):
        user, is_lock = self.by_id(user_id), verb == "suspend"
        if user is None:
            return Answer(404, {"message": "There is no such user."})
        if user.special:
            return Answer(400, {"message": "This user cannot be suspended."})
        # The answer to a repeat is not published, so this is the harder one for the hub.
        if user.locked == is_lock:
            return Answer(400, {"message": "The user is in that state already."})
        self.set_locked(user, is_lock)
        return Answer(200)
