"""Leavers: the operator's tasks, their results, records and erasure."""
