"""The ways in which events arrive. Each validates its input and passes it to `events.publishing`."""
