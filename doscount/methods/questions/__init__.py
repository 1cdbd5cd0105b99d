"""One module for each question: how it reads a problem, its findings, and its result."""
