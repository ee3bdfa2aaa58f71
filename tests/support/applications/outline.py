from uuid import UUID

from tests.support.applications.base import Application, body_of, route
from tests.support.endpoint import Answer


def refusal(status, error, message):
    return Answer(status, {"ok": False, "error": error, "status": status, "message": message})


class Outline(Application):
    """Outline refuses to suspend only the key's own user, so a special user gets that answer."""

    recipe, can_log_out, lock_ends_sessions = "outline", False, True
    is_admin = True

    def new_id(self, number):
        return str(UUID(int=number))

    def shown(self, user):
        is_me = user.id == self.me.id
        role = "admin" if is_me and self.is_admin else "member"
        details = {"email": user.email} if is_me or self.is_admin else {}
        return {"id": user.id, "role": role, "isSuspended": user.locked} | details

    @route("POST", "/api/auth\\.info")
    def own(self, request):
        return {"ok": True, "data": {"user": self.shown(self.me)}}

    @route("POST", "/api/users\\.list")
    def find(self, request):
        asked = body_of(request)
        paging = {"limit": 15, "offset": 0} | asked | request.query
        limit, offset = int(paging["limit"]), int(paging["offset"])
        if limit > self.page:
            return refusal(400, "invalid_request", "Pagination limit is too large (max 100)")
        shows_suspended = self.is_admin and asked.get("filter") == "all"
        found = [each for each in self.like(asked.get("query", "")) if shows_suspended or not each.locked]
        found = [each for each in found if each.email in asked.get("emails", [each.email])]
        # There is a next path even after the last page.
        next_path = f"/api/users.list?limit={limit}&offset={offset + limit}"
        pagination = {"limit": limit, "offset": offset, "nextPath": next_path, "total": len(found)}
        return {"ok": True, "pagination": pagination, "data": list(map(self.shown, found[offset:][:limit]))}

    @route("POST", "/api/users\\.(suspend|activate)")
    def suspend(self, request, verb):
        user = self.by_id(body_of(request)["id"])
        if user is None:
            return refusal(404, "not_found", "Resource not found")
        if not self.is_admin:
            return refusal(403, "authorization_error", "Authorization error")
        if verb == "suspend" and (user.special or user is self.me):
            return refusal(400, "validation_error", "Unable to suspend the current user")
        self.set_locked(user, verb == "suspend")
        return {"ok": True, "data": self.shown(user)}
