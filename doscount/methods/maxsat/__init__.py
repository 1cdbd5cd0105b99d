"""The methods that prove their levels with a solver: `maxsat` and `polynomial`."""
