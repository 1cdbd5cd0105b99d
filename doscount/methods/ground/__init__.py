"""`estimate --method ground`: the least energy that a search finds, and a bound on its count."""
