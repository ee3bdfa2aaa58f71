from tests.support.applications.base import Application, basic, body_of, route
from tests.support.endpoint import Answer


class Keycloak(Application):
    recipe, path = "keycloak", "/realms/staff"
    flags = ("--client-id", "ssf-hub", "--client-secret", "a-client-secret")

    @route("POST", "/realms/staff/protocol/openid-connect/token")
    def token(self, request):
        is_right = request.headers["Authorization"] == basic("ssf-hub", "a-client-secret")
        return self.grant() if is_right else Answer(401, {"error": "unauthorized_client"})

    @route("GET", "/admin/realms/staff/users")
    def find(self, request):
        search = self.with_address if request.query.get("exact") == "true" else self.like
        found = search(request.query["email"]) if request.query.get("email") else self.users
        if "username" in request.query:
            found = self.with_alias(request.query["username"])
        first = int(request.query.get("first", 0))
        return list(map(self.shown, found[first : first + int(request.query["max"])]))

    def shown(self, user):
        return {
            "id": user.id,
            "username": user.alias or user.id,
            "email": user.email.lower(),
            "enabled": not user.locked,
            **user.more,
        }

    @route("GET", "/admin/realms/staff/users/([^/]+)")
    def read(self, request, user_id):
        return self.shown_by_id(user_id)

    @route("POST", "/admin/realms/staff/users/([^/]+)/logout")
    def logout(self, request, user_id):
        self.log_out(self.by_id(user_id))
        return Answer(204)

    @route("PUT", "/admin/realms/staff/users/([^/]+)")
    def put(self, request, user_id):
        assert "attributes" not in body_of(request)
        if self.by_id(user_id).special:
            return Answer(400, {"errorMessage": "User is read only!"})
        self.set_locked(self.by_id(user_id), not body_of(request)["enabled"])
        return Answer(204)
