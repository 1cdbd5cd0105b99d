"""The flat-histogram walk."""
