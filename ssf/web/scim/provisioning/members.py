"""Adds and removes a group's members by their IDs, in one pass.

The library goes through the whole group for each member that a PATCH names, which can take minutes.
"""

import re
from dataclasses import dataclass, field
from typing import Any, cast

from pydantic import ValidationError
from scim2_models import PatchOp, Resource, ResourceType
from scim2_server.conditions import Conditions
from scim2_server.handler import ScimHandler
from scim2_server.service import ScimService
from scim2_server.storage import ScimStorage

from ssf.web.scim.limits import paths_in
from ssf.web.scim.provisioning.resources import Group, GroupMember
from ssf.web.scim.serving import listed, member

_ONE_MEMBER = re.compile(r'members\[value eq "([^"\\]*)"\]', re.IGNORECASE)
# The library refuses a PATCH with no operation, and ignores an attribute that it does not know.
_NOTHING = {"op": "remove", "path": "nothing"}


@dataclass
class MemberChanges:
    removed: set[str] = field(default_factory=set)
    added: dict[str, GroupMember] = field(default_factory=dict)

    def take(self, operation: object) -> bool:
        """Notes an operation, and returns True, if it only adds or removes members by their IDs."""
        verb, path = (str(member(operation, name)) for name in ("op", "path"))
        entries = listed(member(operation, "value"))
        if (one := _ONE_MEMBER.fullmatch(path)) and verb.lower() == "remove" and not entries:
            path, entries = "members", [{"value": one[1]}]
        ids = [member(each, "value") for each in entries]
        if path.lower() != "members" or not ids or not all(isinstance(each, str) for each in ids):
            return False
        if verb.lower() == "remove":
            self.removed.update(ids)
            for each in ids:
                self.added.pop(each, None)
        elif verb.lower() == "add":
            self.added.update(zip(ids, map(GroupMember.model_validate, entries), strict=True))
        return verb.lower() in ("add", "remove")


def without_member_changes(body: Any) -> tuple[Any, MemberChanges]:
    """Takes the changes of members out of a PATCH. They all stay in it unless each is one by ID."""
    changes, operations = MemberChanges(), member(body, "operations")
    try:
        rest = [each for each in listed(operations) if not changes.take(each)]
    except ValidationError:
        return body, MemberChanges()  # The library will name the fault.
    has_other_changes = any("members" in path.lower() for _, path in paths_in({"Operations": rest}))
    if not isinstance(operations, list) or rest == operations or has_other_changes:
        return body, MemberChanges()
    return {name: rest or [_NOTHING] if each is operations else each for name, each in body.items()}, changes


class GroupHandler(ScimHandler):
    def __init__(self, service: ScimService, storage: ScimStorage, changes: MemberChanges) -> None:
        super().__init__(service, storage)
        self._changes = changes

    def patch_resource(
        self, resource_type: ResourceType, resource_id: str, patch_op: PatchOp[Group], conditions: Conditions
    ) -> Resource[Any]:
        group, changes = cast(Group, self.storage.get(resource_type, resource_id)), self._changes
        version, before = group.meta.version if group.meta else None, group.members or []
        is_patched = self.service.apply_patch(group, patch_op, conditions) is not None
        kept = [each for each in group.members or () if each.value not in changes.removed]
        present = {each.value for each in kept}
        members = kept + [each for value, each in changes.added.items() if value not in present]
        if not is_patched and members == before:
            return group
        group.members = members or None
        return self.storage.update(resource_type, group, expected_version=version)
