"""What every fake application has: its users, its routes, and a record of what was done to them."""

import base64
import itertools
import json
import re
from dataclasses import dataclass, field
from functools import cache
from urllib.parse import parse_qsl, unquote, urlsplit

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
    more: dict = field(default_factory=dict)  # Members that the product shows of them besides.


def route(method, pattern):
    def mark(function):
        function.route = method, pattern
        return function

    return mark


@cache
def _routes(product):
    return {name: each.route for name in dir(product) if hasattr(each := getattr(product, name), "route")}


class Application:
    """`fault` may answer in the product's place, and `on_change` hears of each verb that reaches a user."""

    flags = ("--token", TOKEN)
    path = ""
    can_log_out = True
    lock_ends_sessions = False
    page = 100
    relock_changes = True  # False if a second lock never reaches the user, as when the product refuses it.

    def __init__(self):
        self.users, self.changes, self.granted = [], [], []
        self.fault, self.on_change = lambda request: None, lambda verb, user: None
        self._numbers = itertools.count(1)
        self.me = self.add(HUB_USER)
        self.endpoint = Endpoint()
        self.endpoint.respond = self._respond
        self.url, self.close = self.endpoint.origin + self.path, self.endpoint.close

    def add(self, email, **state):
        self.users.append(User(self.new_id(next(self._numbers)), email, **state))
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

    def shown_by_id(self, user_id):
        user = self.by_id(user_id)
        return self.shown(user) if user else Answer(404, {"error": "There is no such user"})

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
        token = f"granted-{len(self.endpoint.requests)}-token"
        self.granted.append(
            token
        )  # An earlier token stays valid, since a check and a lock each have their own.
        return Answer(200, {"access_token": token, "token_type": "Bearer", "expires_in": 300})

    def _changed(self, verb, user):
        self.changes.append((verb, user.email))
        self.on_change(verb, user)

    def _respond(self, request):
        """Like many servers, it decodes the path before it routes it."""
        if answer := self.fault(request):
            return answer
        url = urlsplit(request.path)
        request.query = dict(parse_qsl(url.query))
        for name, (method, pattern) in _routes(type(self)).items():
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
