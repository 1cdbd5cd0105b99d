"""Proved bounds on Z, for a product of tables that is too wide for elimination.

    minibuckets   from above: elimination with its large tables split, by Hölder's inequality
    particles     importance sampling that those split tables guide
    populations   the estimate, its interval and a lower bound, from independent populations
    trw           from above: an average over trees, by the convexity of ln Z
    meanfield     from below: independent variables, by Jensen's inequality
    stacks        tables of one shape side by side, for the last two
    reduced       what is left of the tables once their zeros are propagated

Each has numbers to tune, and its bound holds however well they are tuned. Each also allows for the
rounding of doubles, by `rounding.allowance`.
"""
