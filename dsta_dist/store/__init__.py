"""The stored campaign: its schemas and manifest, atomic writes, reading and checking."""
