"""Each way by which an event leaves, and the queue, attempts and outcomes that they share."""
