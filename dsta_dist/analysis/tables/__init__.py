"""Tables: their layouts and their formats."""
