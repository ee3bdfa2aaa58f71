"""`ssf demo`: the real server and a real receiver, on loopback, in a temporary instance."""
