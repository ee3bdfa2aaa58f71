from tests.support.applications.base import TOKEN, Application, route
from tests.support.endpoint import Answer


class GitLab(Application):
    recipe, can_log_out = "gitlab", False
    relock_changes = False
    is_admin, has_admin_mode = True, True
    banned = ()

    def new_id(self, number):
        return number

    def is_admitted(self, request):
        return request.headers["PRIVATE-TOKEN"] == TOKEN

    def shown(self, user):
        state = ("banned" if user.id in self.banned else "blocked") if user.locked else "active"
        return {"id": user.id, "email": user.email, "state": state}

    @route("GET", "/api/v4/user")
    def own(self, request):
        return self.shown(self.me) | ({"is_admin": True} if self.is_admin else {})

    @route("GET", "/api/v4/users")
    def find(self, request):
        text, number = request.query.get("search", ""), int(request.query.get("page", 1))
        found = (self.like(text) + self.with_alias(text or "-")) * (self.is_admin and self.has_admin_mode)
        shown, more = self.page_of(found, (number - 1) * self.page)
        return Answer(
            200, shown, {"X-Next-Page": str(number + 1) * bool(more), "Link": f'<{self.url}>; rel="first"'}
        )

    @route("POST", "/api/v4/users/(\\d+)/(block|unblock)")
    def block(self, request, user_id, verb):
        user = self.by_id(user_id)
        if user.special:
            return Answer(403, {"message": "403 Forbidden - An internal user cannot be blocked"})
        if user.locked == (verb == "block"):
            return Answer(201, None if user.locked else False)
        self.set_locked(user, verb == "block")
        return Answer(201, True)
