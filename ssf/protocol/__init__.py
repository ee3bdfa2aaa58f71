"""What the specifications say, as pure functions and models. No I/O and no Flask."""
