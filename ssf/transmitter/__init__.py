"""The transmitter role: streams, publishing, push and poll."""
