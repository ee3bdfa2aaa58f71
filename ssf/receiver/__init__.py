"""The receiver role: upstreams, taking in their SETs, and relaying them."""
