from tests.support.applications.base import Application, basic, route
from tests.support.endpoint import Answer


class Nextcloud(Application):
    """Its errors are inside a 200."""

    recipe, can_log_out = "nextcloud", False
    flags = ("--user", "hub", "--password", "pass: wörd ")
    is_app_password = False

    def new_id(self, number):
        return f"o'user {number}"

    def is_admitted(self, request):
        return request.headers["Authorization"] == basic("hub", "pass: wörd ")

    def ocs(self, request, data, code=100, message="OK"):
        if request.headers["OCS-APIRequest"] != "true":
            return Answer(412, {"message": "CSRF check failed"})
        if request.query.get("format") != "json":
            return Answer(200, b"<ocs/>")
        return {"ocs": {"meta": {"statuscode": code, "message": message}, "data": data}}

    def shown(self, user):
        return {"id": user.id, "email": user.email, "enabled": not user.locked}

    @route("GET", "/ocs/v1.php/cloud/user")
    def own(self, request):
        return self.ocs(request, self.shown(self.me))

    @route("GET", "/ocs/v1.php/cloud/users/details")
    def find(self, request):
        text = request.query.get("search", "")
        found = {
            each.id: self.shown(each)
            for each in self.users
            if text.lower() in f"{each.id} {each.email}".lower()
        }
        return self.ocs(request, {"users": found or []})

    @route("PUT", "/ocs/v1.php/cloud/users/([^/]+)/(disable|enable)")
    def put(self, request, user_id, verb):
        if self.is_app_password:
            return self.ocs(request, [], 403, "Password confirmation is required")
        if self.by_id(user_id).special:
            return self.ocs(request, [], 998, "")
        self.set_locked(self.by_id(user_id), verb == "disable")
        return self.ocs(request, [])
