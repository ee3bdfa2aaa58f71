"""Keeping a hub running: health, figures, alerts, keys, backups and pruning."""
