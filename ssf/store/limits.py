"""The operator's limits on a party's event types and subjects. An empty list sets no limit."""

from dataclasses import dataclass

from ssf.protocol.subjects import Subject, identifiers, members, values


@dataclass(frozen=True, kw_only=True)
class Limited:
    allowed_events: list[str]
    allowed_domains: list[str]
    allowed_tenants: list[str]

    @property
    def limits_subjects(self) -> bool:
        return bool(self.allowed_domains or self.allowed_tenants)

    def allows_type(self, event_type: str) -> bool:
        return not self.allowed_events or event_type in self.allowed_events

    def allows_subject(self, subject: Subject) -> bool:
        """Returns whether the subject is within the limits. A subject that cannot be placed is refused."""
        return not self.limits_subjects or self._in_domains(subject) or self._in_tenants(subject)

    def _in_domains(self, subject: Subject) -> bool:
        user = members(subject).get("user")
        if user and user["format"] != "email":  # A group's address says nothing about the user's domain.
            return False
        addresses = [each["email"] for each in identifiers(subject) if each["format"] == "email"]
        domains = {address.rpartition("@")[2].lower() for address in addresses}
        return bool(domains) and domains.issubset(self.allowed_domains)

    def _in_tenants(self, subject: Subject) -> bool:
        tenant = members(subject).get("tenant")
        return tenant is not None and any(value in self.allowed_tenants for value in values(tenant))
