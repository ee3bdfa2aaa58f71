from uuid import UUID

from tests.support.applications.base import Application, form_of, route
from tests.support.endpoint import Answer

CLIENT_ID = f"organization.{UUID(int=7)}"


def refusal(message):
    return Answer(400, {"object": "error", "message": message, "errors": None})


class Bitwarden(Application):
    """A special user is the organisation's last owner."""

    recipe, path, can_log_out = "bitwarden", "/api", False
    relock_changes = False

    @property
    def flags(self):
        token_url = f"{self.endpoint.origin}/identity/connect/token"
        return "--client-id", CLIENT_ID, "--client-secret", "a-client-secret", "--token-url", token_url

    def new_id(self, number):
        return str(UUID(int=number))

    def shown(self, user):
        # The userId names the account across Bitwarden, and no call here takes it.
        names = {"id": user.id, "userId": user.id[:-12] + "f" + user.id[-11:], "email": user.email}
        return names | {
            "object": "member",
            "type": 0 if user.special else 2,
            "status": -1 if user.locked else 2,
        }

    @route("POST", "/identity/connect/token")
    def token(self, request):
        form = form_of(request)
        if (form.get("client_id"), form.get("client_secret")) != (CLIENT_ID, "a-client-secret"):
            return Answer(400, {"error": "invalid_client"})
        return (
            self.grant()
            if form.get("scope") == "api.organization"
            else Answer(400, {"error": "invalid_scope"})
        )

    @route("GET", "/api/public/members")
    def everyone(self, request):
        return {"object": "list", "data": list(map(self.shown, self.users)), "continuationToken": None}

    @route("POST", "/api/public/members/([^/]+)/(revoke|restore)")
    def revoke(self, request, member_id, verb):
        user, is_lock = self.by_id(member_id), verb == "revoke"
        if user is None:
            return Answer(404)
        if user.locked == is_lock:
            return refusal("Already revoked." if is_lock else "Already active.")
        if user.special and is_lock:
            return refusal("Organization must have at least one confirmed owner.")
        self.set_locked(user, is_lock)
        return Answer(200)
