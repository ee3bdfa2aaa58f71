"""The only outgoing HTTP."""

from ssf.outbound.client import Connection, Outbound, Response
from ssf.outbound.dialling import OutboundError, Resolver, system_resolver

__all__ = ["Connection", "Outbound", "OutboundError", "Resolver", "Response", "system_resolver"]
