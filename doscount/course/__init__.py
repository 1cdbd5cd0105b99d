"""Assignments with their checks. The names in `__all__` are public, for a teacher's own checks."""

from doscount.course.checking import Instance, expect, expect_close, random_instance

__all__ = ["Instance", "expect", "expect_close", "random_instance"]
