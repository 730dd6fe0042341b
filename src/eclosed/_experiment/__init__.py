"""From the rows of a randomised experiment to decisions."""
