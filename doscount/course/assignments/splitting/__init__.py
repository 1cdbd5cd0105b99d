"""A rare event as a product of common ones."""
