"""A proposal that is not symmetric."""
