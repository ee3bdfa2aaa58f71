"""`make bench`. Every figure is a ratio to a reference that is measured in the same run."""
