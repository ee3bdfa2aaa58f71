"""Who has left, the state of their accounts, and the operator's tasks, records and erasure."""
