"""Upstreams, which are other parties' transmitters: managing our streams there, and receiving their SETs."""
