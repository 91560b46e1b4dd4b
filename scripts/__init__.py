"""The install, its check, and a real collection to try."""
