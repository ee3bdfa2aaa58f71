from tests.support.applications.base import Application, body_of, route
from tests.support.endpoint import Answer


class Authentik(Application):
    recipe, lock_ends_sessions = "authentik", True
    has_bulk_delete = True

    def new_id(self, number):
        return number

    def shown(self, user):
        return {"pk": user.id, "email": user.email, "is_active": not user.locked, **user.more}

    @route("GET", "/api/v3/core/users/(\\d+)/")
    def read(self, request, user_id):
        return self.shown_by_id(user_id)

    @route("GET", "/api/v3/core/users/me/")
    def own(self, request):
        return {"user": self.shown(self.me)}

    @route("GET", "/api/v3/core/users/")
    def find(self, request):
        found = self.like(request.query.get("search", ""))
        found = [each for each in found if request.query.get("email") in (None, each.email)]
        number = int(request.query.get("page", 1))
        shown, more = self.page_of(found, (number - 1) * self.page)
        return {"pagination": {"next": number + 1 if more else 0, "count": len(found)}, "results": shown}

    @route("PATCH", "/api/v3/core/users/(\\d+)/")
    def patch(self, request, user_id):
        if self.by_id(user_id).special:
            return Answer(400, {"non_field_errors": ["Can't modify internal service account users"]})
        self.set_locked(self.by_id(user_id), not body_of(request)["is_active"])
        return self.shown(self.by_id(user_id))

    @route("DELETE", "/api/v3/core/authenticated_sessions/bulk_delete/")
    def logout(self, request):
        if not self.has_bulk_delete:
            return Answer(404, {"detail": "Not found."})
        user = self.by_id(request.query["user_pks"])
        deleted = user.sessions
        self.log_out(user)
        return {"deleted": deleted}
