"""The searches, one module each, and their registry."""
