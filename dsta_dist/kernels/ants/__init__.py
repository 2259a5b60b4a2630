"""The ant colonies' trails and tour construction."""
