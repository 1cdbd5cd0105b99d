"""Material for a course: assignments with their checks."""
