"""Who has left, and whether they can still get in. It stands on `signals`."""
