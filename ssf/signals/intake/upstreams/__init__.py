"""Other parties' transmitters: our streams there, and taking in their SETs."""
