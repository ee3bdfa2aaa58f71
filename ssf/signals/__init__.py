"""The SSF server: it takes events in, and delivers signed SETs in order, losing none."""
