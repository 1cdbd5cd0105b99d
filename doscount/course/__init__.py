"""Material for a course: assignments with their checks, and sweeps over random formulas."""
