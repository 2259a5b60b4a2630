"""Instances: what they are, and how they are read, generated, found and fetched."""
