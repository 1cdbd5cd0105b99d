"""What the commands answer, and how it is shown, saved and loaded."""
