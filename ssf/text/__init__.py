"""Reading text from outside: JSON documents, typed addresses, times, and error answers."""
