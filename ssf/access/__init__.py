"""Who may call the hub: parties, their credentials and their tokens."""
