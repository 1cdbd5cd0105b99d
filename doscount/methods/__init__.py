"""The methods, the table that lists them, and the one way in which they are run and judged."""
