"""What a problem can hold beyond plain clauses. A method lists the features that it takes."""

from enum import StrEnum


class Feature(StrEnum):
    """The value is how messages and the table of methods name the feature."""

    SOFT_WEIGHTS = "soft weights"
    HARD_CONSTRAINTS = "hard constraints"
    LITERAL_WEIGHTS = "literal weights"
    NEGATIVE_WEIGHTS = "negative literal weights"
    PROJECTION = "a projection"
    LINEAR = "linear constraints"
    MANY_VALUES = "variables with more than two values"
