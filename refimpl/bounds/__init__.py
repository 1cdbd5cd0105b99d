"""Proved bounds on Z, for a product of tables that is too wide for elimination.

    minibuckets   from above: elimination with its large tables split, by Hölder's inequality
    particles     importance sampling that those split tables guide
    trw           from above: an average over trees, by the convexity of ln Z
    meanfield     from below: independent variables, by Jensen's inequality
    stacks        tables of one shape side by side, for the last two

Each has numbers to tune, and its bound holds however well they are tuned. Each also allows for the
rounding of doubles, by `rounding.allowance`.
"""
