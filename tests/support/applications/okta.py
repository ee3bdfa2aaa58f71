import json
import re
from urllib.parse import urlencode

from tests.support.applications.base import TOKEN, Application, route
from tests.support.endpoint import Answer


class Okta(Application):
    recipe, page = "okta", 200
    relock_changes = False

    def new_id(self, number):
        return f"00u{number:017}"

    def is_admitted(self, request):
        return request.headers["Authorization"] == f"SSWS {TOKEN}"

    def status_of(self, user):
        return user.more.get("status", "SUSPENDED" if user.locked else "STAGED" if user.special else "ACTIVE")

    def shown(self, user):
        names = {"firstName": user.email.partition("@")[0].title(), "lastName": "Example"}
        profile = names | {"login": user.email, "email": user.email, "secondEmail": user.alias}
        return {
            "id": user.id,
            "status": self.status_of(user),
            "profile": profile | user.more.get("profile", {}),
        }

    def matches(self, user, search):
        shown = self.shown(user)
        if search is None:
            return shown["status"] != "DEPROVISIONED"
        members = {f"profile.{name}": value for name, value in shown["profile"].items()} | shown
        terms = re.findall(r'([\w.]+) eq ("(?:[^"\\]|\\.)*")', search)
        return any((members.get(name) or "").lower() == json.loads(text).lower() for name, text in terms)

    @route("GET", "/api/v1/users")
    def everyone(self, request):
        found = [each for each in self.users if self.matches(each, request.query.get("search"))]
        shown, after = self.page_of(found, request.query.get("after", 0))
        # Each link has a header of its own, and the keys differ in case so that both are sent.
        links = {"Link": f'<{self.url}{request.path}>; rel="self"'}
        if after:
            query = urlencode(request.query | {"after": after})
            links["link"] = f'<{self.url}/api/v1/users?{query}>; rel="next"'
        return Answer(200, shown, links)

    @route("GET", "/api/v1/users/([^/]+)")
    def read(self, request, key):
        user = self.me if key == "me" else self.by_id(key) or next(iter(self.with_address(key)), None)
        return self.shown(user) if user else _not_found(key)

    @route("DELETE", "/api/v1/users/([^/]+)/sessions")
    def logout(self, request, user_id):
        if not (user := self.by_id(user_id)):
            return _not_found(user_id)
        self.log_out(user)
        return Answer(204)

    @route("POST", "/api/v1/users/([^/]+)/lifecycle/(suspend|unsuspend)")
    def lifecycle(self, request, user_id, verb):
        if not (user := self.by_id(user_id)):
            return _not_found(user_id)
        needed = "ACTIVE" if verb == "suspend" else "SUSPENDED"
        if self.status_of(user) != needed:
            cause = f"Cannot {verb} a user that is not {needed.lower()}"
            return _error(400, "E0000001", f"Api validation failed: {verb}User", cause)
        self.set_locked(user, verb == "suspend")
        return {}


def _not_found(key):
    return _error(404, "E0000007", f"Not found: Resource not found: {key} (User)")


def _error(status, code, summary, *causes):
    listed = [{"errorSummary": each} for each in causes]
    return Answer(status, {"errorCode": code, "errorSummary": summary, "errorCauses": listed})
