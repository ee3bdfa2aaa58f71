"""Outgoing HTTP and e-mail. All of the hub's requests to other parties go through this package."""

from ssf.outbound.client import Connection, Outbound
from ssf.outbound.dialling import OutboundError, Resolver, system_resolver
from ssf.outbound.response import Response

__all__ = ["Connection", "Outbound", "OutboundError", "Resolver", "Response", "system_resolver"]
