"""The SSF server: receives events and delivers them as signed SETs, in order and without loss."""
