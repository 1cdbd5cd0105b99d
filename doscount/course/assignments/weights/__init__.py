"""Maximum likelihood from a joint density."""
