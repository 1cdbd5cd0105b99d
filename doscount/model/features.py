"""What a problem can hold beyond plain clauses. A method lists the features that it takes."""

from enum import StrEnum

from doscount.errors import InputError


class Feature(StrEnum):
    """The value is how messages and the table of methods name the feature."""

    SOFT_WEIGHTS = "soft weights"
    HARD_CONSTRAINTS = "hard constraints"
    LITERAL_WEIGHTS = "literal weights"
    NEGATIVE_WEIGHTS = "negative literal weights"
    PROJECTION = "a projection"
    LINEAR = "linear constraints"
    PARITY = "parity constraints"
    PRODUCTS = "products of literals"
    DNF = "DNF terms"
    TABLES = "tables"
    MANY_VALUES = "variables with more than two values"


class FeatureError(InputError):
    """No encoding removes `feature` and keeps the density, the count and Z."""

    def __init__(self, feature: Feature) -> None:
        super().__init__(f"this method cannot take {feature}")
        self.feature = feature

    def __reduce__(self) -> tuple[type, tuple[Feature]]:
        return FeatureError, (self.feature,)
