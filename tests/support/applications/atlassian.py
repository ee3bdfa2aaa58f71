from tests.support.applications.base import Application, body_of, route
from tests.support.endpoint import Answer

DIRECTORY = "/admin/v2/orgs/an-organization/directories/a-directory"


class Atlassian(Application):
    recipe, path, can_log_out = "atlassian", DIRECTORY, False

    def new_id(self, number):
        return f"712020:{number:08}"

    def shown(self, user):
        state = "suspended" if user.locked else "active"
        states = {"status": state, "accountStatus": "active", "membershipStatus": state}
        return {"accountId": user.id, "email": user.email} | states

    @route("POST", f"{DIRECTORY}/users/search")
    def find(self, request):
        """The cursor counts only in the body. Its braces are ours, and must be sent back unchanged."""
        asked = body_of(request)
        users = [each for each in self.users if each.email in asked.get("emails", [each.email])]
        start = int(asked.get("cursor", "{0}").strip("{}"))
        end = start + min(asked.get("limit", 50), self.page)
        links = {"next": f"{{{end}}}" if end < len(users) else None}
        return {"data": list(map(self.shown, users[start:end])), "links": links}

    @route("POST", f"{DIRECTORY}/users/([^/]+)/(suspend|restore)")
    def suspend(self, request, user_id, verb):
        if "json" not in request.headers.get("Content-Type", ""):
            return _error(415, "Unsupported Media Type")
        if not (user := self.by_id(user_id)):
            return _error(404, "Not Found")
        if user.special:
            return _error(400, "Bad Request")
        self.set_locked(user, verb == "suspend")
        return Answer(204)


def _error(status, title):
    return Answer(status, {"errors": [{"status": str(status), "title": title}]})
