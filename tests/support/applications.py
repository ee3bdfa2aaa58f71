"""Loopback fakes of the products that recipes call, each with its product's traps."""

import base64
import json
import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

import jwt
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.support.endpoint import Answer, Endpoint

TOKEN, HUB_USER = "an-administrators-token", "hub@example.com"


@dataclass
class User:
    id: object
    email: str
    locked: bool = False
    sessions: int = 2
    special: bool = False  # One that the product will not lock, such as a user from LDAP.
    alias: str | None = None
    is_guest: bool = False


def route(method, pattern):
    def mark(function):
        function.route = method, pattern
        return function

    return mark


class Application:
    """`fault` may answer in the product's place, and `on_change` hears of each verb that reaches a user."""

    flags = ("--token", TOKEN)
    path = ""
    can_log_out = True
    lock_ends_sessions = False
    page = 100

    def __init__(self):
        self.users, self.changes, self.granted = [], [], []
        self.fault, self.on_change = lambda request: None, lambda verb, user: None
        self.me = self.add(HUB_USER)
        self.endpoint = Endpoint()
        self.endpoint.respond = self._respond
        self.url, self.close = self.endpoint.origin + self.path, self.endpoint.close

    def add(self, email, **state):
        self.users.append(User(self.new_id(len(self.users) + 1), email, **state))
        return self.users[-1]

    def new_id(self, number):
        return f"id-{number}"

    def connect(self, driver, *flags, name="app", armed=True):
        added = driver.cli(
            "action", "add", name, "--recipe", self.recipe, "--url", self.url, *self.flags, *flags
        )
        if armed:
            driver.cli("action", "arm", name)
        return added

    def by_id(self, user_id):
        return next((each for each in self.users if str(each.id) == user_id), None)

    def with_address(self, address):
        return [each for each in self.users if each.email.lower() == address.lower()]

    def like(self, text):
        return [each for each in reversed(self.users) if text.lower() in each.email.lower()]

    def with_alias(self, address):
        return [each for each in self.users if (each.alias or "").lower() == address.lower()]

    def page_of(self, users, start):
        """One page of these users as they are shown, and where the next page starts, or None."""
        end = int(start) + self.page
        return list(map(self.shown, users[int(start) : end])), end if end < len(users) else None

    def log_out(self, user):
        user.sessions = 0
        self._changed("logout", user)

    def set_locked(self, user, locked):
        user.locked = locked
        user.sessions *= not (locked and self.lock_ends_sessions)
        self._changed("lock" if locked else "unlock", user)

    def is_admitted(self, request):
        return request.headers["Authorization"] in [f"Bearer {each}" for each in self.granted or [TOKEN]]

    def grant(self):
        self.granted[:] = [f"granted-{len(self.endpoint.requests)}-token"]
        return Answer(200, {"access_token": self.granted[0], "token_type": "Bearer", "expires_in": 300})

    def _changed(self, verb, user):
        self.changes.append((verb, user.email))
        self.on_change(verb, user)

    def _respond(self, request):
        """Like many servers, it decodes the path before it routes it."""
        if answer := self.fault(request):
            return answer
        url = urlsplit(request.path)
        request.query = dict(parse_qsl(url.query))
        for name in dir(type(self)):
            method, pattern = getattr(getattr(type(self), name), "route", (None, None))
            if method == request.method and (found := re.fullmatch(pattern, unquote(url.path), re.DOTALL)):
                if name != "token" and not self.is_admitted(request):
                    return Answer(401, {"error": f"{request.headers['Authorization']} is not valid"})
                answer = getattr(self, name)(request, *found.groups())
                return answer if isinstance(answer, Answer) else Answer(200, answer)
        return Answer(404, {"id": "api.context.404.app_error", "errcode": "M_UNRECOGNIZED"})


def body_of(request):
    assert "json" in request.headers["Content-Type"]
    return json.loads(request.body)


def form_of(request):
    return dict(parse_qsl(request.body.decode()))


def basic(user, password):
    return "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()


class Scim(Application):
    """It ignores every filter, and a PATCH that is not to its taste."""

    recipe, path, can_log_out = "scim", "/scim/v2", False
    page = 1000

    def shown(self, user):
        emails = [{"value": user.alias or "shared@example.com"}, {"value": user.email, "primary": True}]
        return {"id": user.id, "userName": f"login-{user.id}", "emails": emails, "active": not user.locked}

    @route("GET", "/scim/v2/Users")
    def find(self, request):
        users = self.filtered(request.query.get("filter"))
        if isinstance(users, Answer):
            return users
        shown, _ = self.page_of(users, int(request.query.get("startIndex", 1)) - 1)
        return {"totalResults": len(users), "Resources": shown}

    def filtered(self, text):
        return self.users[::-1]

    @route("GET", "/scim/v2/Users/([^/]+)")
    def read(self, request, user_id):
        return self.shown(self.by_id(user_id))

    @route("PATCH", "/scim/v2/Users/([^/]+)")
    def patch(self, request, user_id):
        assert request.headers["Content-Type"] == "application/scim+json"
        [operation], user = body_of(request)["Operations"], self.by_id(user_id)
        if (operation["op"], operation.get("path")) == ("replace", "active") and not user.special:
            self.set_locked(user, not operation["value"])
        return Answer(204)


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
        }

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


class Authentik(Application):
    recipe, lock_ends_sessions = "authentik", True
    has_bulk_delete = True

    def new_id(self, number):
        return number

    def shown(self, user):
        return {"pk": user.id, "email": user.email, "is_active": not user.locked}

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
        return names | {"accountEnabled": not user.locked, "userType": "Guest" if user.is_guest else "Member"}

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


@cache
def service_account_key():
    return rsa.generate_private_key(65537, 2048)


class Google(Application):
    """An alias finds its owner."""

    recipe, lock_ends_sessions = "google", True

    def key_file(self):
        pem = service_account_key().private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        account = {"client_email": "ssf@project.example.com", "private_key_id": "k1"}
        return json.dumps(account | {"private_key": pem.decode(), "token_uri": f"{self.url}/token"}, indent=2)

    @property
    def flags(self):
        Path("key.json").write_text(self.key_file())
        return "--key-file", "key.json", "--user", HUB_USER

    def shown(self, user):
        return {"id": user.id, "primaryEmail": user.email} | ({"suspended": True} if user.locked else {})

    @route("POST", "/token")
    def token(self, request):
        form, key = form_of(request), service_account_key().public_key()
        options = {"require": ["exp", "iat"], "verify_iat": False}
        claims = jwt.decode(
            form["assertion"], key, ["RS256"], options, audience="https://oauth2.googleapis.com/token"
        )
        assert form["grant_type"] == "urn:ietf:params:oauth:grant-type:jwt-bearer"
        assert (claims["iss"], claims["sub"]) == ("ssf@project.example.com", HUB_USER)
        assert {each.rpartition("/")[2] for each in claims["scope"].split()} == {
            "admin.directory.user",
            "admin.directory.user.security",
        }
        assert claims["exp"] - claims["iat"] <= 3600
        return self.grant()

    @route("GET", "/admin/directory/v1/users/([^/]+)")
    def find(self, request, key):
        if key.startswith("everyone@"):
            return Answer(400, {"error": {"code": 400, "message": "Type not supported: userKey"}})
        for user in self.with_address(key) or self.with_alias(key):
            return self.shown(user)
        return Answer(404, {"error": {"code": 404, "message": "Resource Not Found: userKey"}})

    @route("GET", "/admin/directory/v1/users")
    def everyone(self, request):
        assert request.query["customer"] == "my_customer"
        shown, more = self.page_of(self.users, request.query.get("pageToken", 0))
        return {"users": shown} | ({"nextPageToken": str(more)} if more else {})

    @route("POST", "/admin/directory/v1/users/([^/]+)/signOut")
    def logout(self, request, user_id):
        self.log_out(self.by_id(user_id))
        return Answer(204)

    @route("PATCH", "/admin/directory/v1/users/([^/]+)")
    def patch(self, request, user_id):
        self.set_locked(self.by_id(user_id), body_of(request)["suspended"])
        return self.shown(self.by_id(user_id))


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


class GitLab(Application):
    recipe, can_log_out = "gitlab", False
    is_admin, has_admin_mode = True, True

    def new_id(self, number):
        return number

    def is_admitted(self, request):
        return request.headers["PRIVATE-TOKEN"] == TOKEN

    def shown(self, user):
        state = ("banned" if user.special else "blocked") if user.locked else "active"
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
        if user.locked == (verb == "block"):
            return Answer(201, None if user.locked else False)
        self.set_locked(user, verb == "block")
        return Answer(201, True)


class Redmine(Application):
    """Its list has one status at a time, and shows neither that nor a user's further addresses."""

    recipe, can_log_out = "redmine", False

    def new_id(self, number):
        return number

    def is_admitted(self, request):
        return request.headers["X-Redmine-API-Key"] == TOKEN

    def shown(self, user):
        return {"id": user.id, "login": f"user{user.id}", "mail": user.email}

    @route("GET", "/users/current.json")
    def own(self, request):
        return {"user": self.shown(self.me) | {"admin": True}}

    @route("GET", "/users.json")
    def find(self, request):
        text, status = request.query.get("name", "").lower(), request.query.get("status", "1")
        found = [each for each in self.users if text in f"{each.email} {each.alias}".lower()]
        found = [each for each in found if status in ("", "3" if each.locked else "1")]
        return {"users": self.page_of(found, request.query.get("offset", 0))[0], "total_count": len(found)}

    @route("PUT", r"/users/(\d+)\.json")
    def put(self, request, user_id):
        self.set_locked(self.by_id(user_id), body_of(request)["user"]["status"] == 3)
        return Answer(204)


PRODUCTS = (Authentik, Entra, GitLab, Google, Keycloak, Mattermost, Nextcloud, Redmine, Scim)


def results(driver, receipt):
    """Each action's result for a reported event, and its words."""
    stream_results = driver.cli("event", "show", receipt["id"])["streams"]
    return [(each["result"] or each["state"], each["detail"]) for each in stream_results]


def lagging(application, clock, seconds):
    """Makes an application's reads show each user as they were so many seconds ago."""
    shown, set_locked, changes = application.shown, application.set_locked, []

    def change(user, locked):
        changes.append((clock(), user, user.locked))
        set_locked(user, locked)

    def show(user):
        before = (was for at, each, was in changes if each is user and clock() - at < seconds)
        return shown(replace(user, locked=next(before, user.locked)))

    application.shown, application.set_locked = show, change
