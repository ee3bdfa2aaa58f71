"""Lenient User and Group models, because refusing one odd value could block a user's deactivation."""

from typing import Annotated, Any

import scim2_models as core
from pydantic import Field
from scim2_models import CaseExact, ComplexAttribute, Mutability, ResourceType, ScimPolicy, ScimProvider

from ssf.web.scim.serving import configuration


class Email(core.Email):
    value: str | None = None  # The library refuses '' and domains such as corp.local.


class Photo(core.Photo):
    value: str | None = None  # type: ignore[assignment]


class User(core.User[core.AnyExtension]):
    """A user of the source."""

    profile_url: str | None = None  # type: ignore[assignment]
    emails: list[Email] | None = None  # type: ignore[assignment]
    photos: list[Photo] | None = None  # type: ignore[assignment]


class Manager(ComplexAttribute):
    value: Annotated[str | None, CaseExact.true] = None
    ref: str | None = Field(default=None, alias="$ref")
    display_name: str | None = None


class EnterpriseUser(core.EnterpriseUser):
    """A user's place in the organisation."""

    manager: Manager | None = None  # type: ignore[assignment]


class GroupMember(core.GroupMember):
    # $ref is kept as sent. The library would resolve it, and fail on a value that is not a URL.
    ref: Annotated[str | None, Mutability.immutable] = Field(default=None, alias="$ref")  # type: ignore[assignment]


class Group(core.Group):
    """A group of the source."""

    members: list[GroupMember] | None = None  # type: ignore[assignment]


def normalised(document: Any, name: str = "") -> Any:
    """Rewrites Entra's non-standard uses of `manager` in a resource or a PATCH.

    Entra gives a manager as a bare ID or in a list, and sends a value with the operation that removes one.
    """
    if _is_manager(name):
        manager = document[0] if isinstance(document, list) and document else document
        return {"value": manager} if isinstance(manager, str) else manager
    if isinstance(document, list):
        return list(map(normalised, document))
    if not isinstance(document, dict):
        return document
    path = str(document.get("path"))
    if _is_manager(path) and str(document.get("op")).lower() == "remove":
        return {"op": "remove", "path": path}
    return {
        member: normalised(value, path if member == "value" else member) for member, value in document.items()
    }


def _is_manager(path: str) -> bool:
    return path.lower().rpartition(":")[2] == "manager"


PROVIDER = ScimProvider(
    (User, EnterpriseUser, Group),
    resource_types=[ResourceType.from_resource(User[EnterpriseUser]), ResourceType.from_resource(Group)],
    config=configuration("The source's token.", max_results=1000, changes_passwords=True),
    policy=ScimPolicy(
        unknown=ScimPolicy.Unknown.ignore,
        remove_value_as_filter=ScimPolicy.RemoveValue.apply,
        unmatched_path_filter=ScimPolicy.UnmatchedPathFilter.create,
    ),
)
