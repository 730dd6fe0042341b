"""The first step: from the rows of a table to each metric's scores and their moments."""
