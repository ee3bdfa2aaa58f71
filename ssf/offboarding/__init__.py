"""Tracks who has left, and whether they can still get in. This package builds on `ssf.signals`."""
