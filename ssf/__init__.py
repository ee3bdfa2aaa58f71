"""SSF Hub: a self-hosted OpenID Shared Signals Framework service."""
