"""Each way by which an event arrives. Each checks what came, and calls `events.publishing`."""
