"""The delivery methods (push, poll and webCallback), and the queue and bookkeeping that they share."""
