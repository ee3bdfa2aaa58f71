"""Stored events: publishing an event, choosing its streams, and tracing where it went."""
