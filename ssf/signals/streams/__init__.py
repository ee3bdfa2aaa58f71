"""Streams: their kinds, configuration, status and subjects."""
