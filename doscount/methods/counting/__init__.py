"""`count`: the exact counters, SampleCount and ApproxCount under a budget, and `auto`."""
