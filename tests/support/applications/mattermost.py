from tests.support.applications.base import Application, body_of, route
from tests.support.endpoint import Answer


class Mattermost(Application):
    recipe, lock_ends_sessions = "mattermost", True

    def shown(self, user):
        return {"id": user.id, "email": user.email.lower(), "delete_at": 1767225600000 * user.locked}

    @route("GET", "/api/v4/users/me")
    def own(self, request):
        return self.shown(self.me)

    @route("GET", "/api/v4/users/email/(.+)")
    def find(self, request, address):
        for user in self.with_address(address):
            return self.shown(user)
        return Answer(404, {"id": "app.user.missing_account.const"})

    @route("GET", "/api/v4/users")
    def everyone(self, request):
        size = int(request.query["per_page"])
        return list(map(self.shown, self.users[int(request.query.get("page", 0)) * size :][:size]))

    @route("POST", "/api/v4/users/+(?:([^/]+)/)?sessions/revoke/all")
    def logout(self, request, user_id):
        for user in [self.by_id(user_id)] if user_id else self.users:
            self.log_out(user)
        return {"status": "OK"}

    @route("PUT", "/api/v4/users/([^/]+)/active")
    def put(self, request, user_id):
        if self.by_id(user_id).special:
            refusal = "api.user.update_active.cannot_modify_status_when_user_is_managed_by_ldap.app_error"
            return Answer(403, {"id": refusal})
        self.set_locked(self.by_id(user_id), not body_of(request)["active"])
        return {"status": "OK"}
