from tests.support.applications.base import TOKEN, Application, body_of, route
from tests.support.endpoint import Answer

NOT_FOUND = Answer(404, {"message": "Not Found"})


class JumpCloud(Application):
    recipe, can_log_out, lock_ends_sessions = "jumpcloud", False, True

    def new_id(self, number):
        return f"{number:024x}"

    def is_admitted(self, request):
        return request.headers["x-api-key"] == TOKEN

    def shown(self, user):
        login = user.email.partition("@")[0]
        return {
            "_id": user.id,
            "email": user.email,
            "alternateEmail": user.alias,
            "username": login,
            "displayname": "",
            "firstname": login.title(),
            "lastname": "Example",
            "state": "SUSPENDED" if user.locked else "ACTIVATED",
            "suspended": user.locked,
            "account_locked": False,
        } | user.more

    @route("GET", "/api/systemusers")
    def everyone(self, request):
        found = list(map(self.shown, self.users))
        if "filter" in request.query:
            name, _, value = request.query["filter"].partition(":$eq:")
            found = [each for each in found if each.get(name) == value]
        size = min(int(request.query.get("limit", 10)), self.page)
        return {"totalCount": len(found), "results": found[int(request.query.get("skip", 0)) :][:size]}

    @route("GET", "/api/systemusers/([^/]+)")
    def read(self, request, user_id):
        user = self.by_id(user_id)
        return self.shown(user) if user else NOT_FOUND

    @route("PUT", "/api/systemusers/([^/]+)")
    def put(self, request, user_id):
        user, state = self.by_id(user_id), body_of(request)["state"]
        if not user:
            return NOT_FOUND
        if user.special or state not in ("ACTIVATED", "SUSPENDED"):
            return Answer(400, {"code": 400, "message": "Bad Request", "status": "INVALID_ARGUMENT"})
        self.set_locked(user, state == "SUSPENDED")
        return self.shown(user)
