"""Reading people from pasted text, CSV and xlsx."""
