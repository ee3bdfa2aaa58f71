from urllib.parse import urlencode, urlsplit

from tests.support.applications.base import TOKEN, Application, body_of, route
from tests.support.endpoint import Answer


class Gitea(Application):
    """`login_names` holds, by ID, what links a user to single sign-on. Every change overwrites it."""

    recipe, can_log_out, lock_ends_sessions = "gitea", False, True
    page = 50
    is_admin, is_forgejo = True, False

    def __init__(self):
        super().__init__()
        self.login_names = {}

    def new_id(self, number):
        return number

    def is_admitted(self, request):
        return request.headers["Authorization"] == f"token {TOKEN}"

    def shown(self, user):
        return {
            "id": user.id,
            "login": f"user{user.id}",
            "login_name": self.login_names.get(user.id, ""),
            "email": user.email,
            "active": True,
            "prohibit_login": user.locked,
        }

    def error(self, status, message):
        return Answer(status, {"message": message, "url": f"{self.url}/api/swagger"})

    def paged(self, request, rows):
        if not self.is_admin:
            return self.error(403, "user should be the site admin")
        size, number = min(int(request.query.get("limit", 30)), self.page), int(request.query.get("page", 1))
        headers = {"X-Total-Count": str(len(rows))}
        if number * size < len(rows):
            query = urlencode(request.query | {"page": number + 1})
            headers["Link"] = f'<{self.url}{urlsplit(request.path).path}?{query}>; rel="next"'
        return Answer(200, rows[(number - 1) * size :][:size], headers)

    @route("GET", "/api/v1/user")
    def own(self, request):
        return self.shown(self.me) | {"is_admin": self.is_admin}

    @route("GET", "/api/v1/admin/users")
    def find(self, request):
        text = "" if self.is_forgejo else request.query.get("q", "")
        return self.paged(request, list(map(self.shown, self.like(text))))

    @route("GET", "/api/v1/admin/emails/search")
    def addresses(self, request):
        rows = [
            {"email": address, "verified": True, "primary": address == user.email}
            | {"user_id": user.id, "username": f"user{user.id}"}
            for user in self.users
            for address in filter(None, [user.email, user.alias])
            if request.query["q"].lower() in address.lower()
        ]
        return self.paged(request, rows)

    @route("PATCH", "/api/v1/admin/users/user(\\d+)")
    def patch(self, request, user_id):
        user, body = self.by_id(user_id), body_of(request)
        if not self.is_admin:
            return self.error(403, "user should be the site admin")
        if self.is_forgejo and ("login_name" in body) != ("source_id" in body):
            return self.error(422, "source_id and login_name must be specified together")
        if not (self.is_forgejo or body.get("login_name")):
            return self.error(422, "[LoginName]: Required")
        # The product spares no kind of user, so this stands for any change that fails its validation.
        if user.special:
            return self.error(422, "The change is not valid")
        if "login_name" in body:
            self.login_names[user.id] = body["login_name"]
        self.set_locked(user, body["prohibit_login"])
        return self.shown(user)
