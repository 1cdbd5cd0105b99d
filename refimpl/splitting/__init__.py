"""Counting by splitting (Cerou, Guyader, Rubinstein and Vaisman, 2011).

Solutions are too rare to hit by chance. So nest them in a chain of sets, each a fair share of the
one before, estimate every share with a population of particles, and multiply. The plain
forms are `textbook/splitting.py` and `textbook/ssm.py`: read those first.

| module      | what it holds                                           | in the paper           |
|-------------|---------------------------------------------------------|------------------------|
| `algorithm` | selection, screening, cloning and the product of shares | 3.1, 3.2, 7.2 to 7.4   |
| `smoothing` | the three ways to make a literal partly true            | equations (6) to (8)   |
| `cube`      | the continuous space of SSM, and its Gibbs sampler      | 3.3, and 4 (i.i.d.)    |
| `lattice`   | the discrete spaces: clauses and integer programs       | 2, and Example 7.1     |
| `units`     | unit propagation, which SSM needs first                 |                        |
| `theorem`   | the error of the ideal SSM                              | Theorem 4.1            |
| `distinct`  | counting the solutions seen, and capture-recapture      | equation (28)          |
| `tally`     | what is kept of independent replicas                    |                        |
| `interval`  | their mean, less its bias, and its 95% interval         |                        |
"""
