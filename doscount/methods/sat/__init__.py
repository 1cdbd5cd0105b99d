"""The methods that rest on a SAT solver: hashing and SampleSearch."""
