import re
from urllib.parse import urlencode

from tests.support.applications.base import Application, body_of, form_of, route
from tests.support.endpoint import Answer


class Entra(Application):
    recipe = "entra"

    @property
    def flags(self):
        return (
            "--client-id",
            "app-id",
            "--client-secret",
            "a+b/c~secret",
            "--token-url",
            f"{self.url}/t/token",
        )

    @route("POST", "/t/token")
    def token(self, request):
        form = form_of(request)
        is_right = (form.get("client_secret"), form["scope"]) == (
            "a+b/c~secret",
            "https://graph.microsoft.com/.default",
        )
        return self.grant() if is_right else Answer(401, {"error": "invalid_client"})

    @route("GET", "/v1.0/users")
    def find(self, request):
        text, quoted = request.query.get("$filter"), r"((?:[^']|'')*)"
        if asked := re.fullmatch(rf"mail eq '{quoted}' or userPrincipalName eq '\1'", text or ""):
            users = self.with_address(asked[1].replace("''", "'"))
        elif asked := re.fullmatch(rf"proxyAddresses/any\(p:p eq 'smtp:{quoted}'\)", text or ""):
            address = asked[1].replace("''", "'")
            users = self.with_address(address) + self.with_alias(address)
        elif text:
            return Answer(400, {"error": {"code": "BadRequest", "message": "Invalid filter clause"}})
        else:
            users = self.users
        shown, more = self.page_of(users, request.query.get("$skiptoken", 0))
        selected = [{name: each[name] for name in request.query["$select"].split(",")} for each in shown]
        link = f"{self.url}/v1.0/users?{urlencode(request.query | {'$skiptoken': more})}"
        return {"value": selected} | ({"@odata.nextLink": link} if more else {})

    def shown(self, user):
        names = {"id": user.id, "mail": user.email, "userPrincipalName": f"{user.id}@tenant.example.com"}
        proxies = [f"SMTP:{user.email}", "x500:/o=a/cn=b", *[f"smtp:{user.alias}"] * bool(user.alias)]
        names |= {"displayName": None, "proxyAddresses": proxies, **user.more}
        return names | {"accountEnabled": not user.locked, "userType": "Guest" if user.is_guest else "Member"}

    @route("GET", "/v1.0/users/([^/]+)")
    def read(self, request, user_id):
        assert "accountEnabled" in request.query["$select"]  # It is not among the default members.
        return self.shown_by_id(user_id)

    @route("POST", "/v1.0/users/([^/]+)/revokeSignInSessions")
    def logout(self, request, user_id):
        if request.headers["Content-Length"] is None:
            return Answer(411)
        if not self.by_id(user_id).is_guest:
            self.log_out(self.by_id(user_id))
        return {"value": True}

    @route("PATCH", "/v1.0/users/([^/]+)")
    def patch(self, request, user_id):
        if self.by_id(user_id).special:
            return Answer(403, {"error": {"code": "Authorization_RequestDenied"}})
        self.set_locked(self.by_id(user_id), not body_of(request)["accountEnabled"])
        return Answer(204)
