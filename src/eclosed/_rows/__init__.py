"""Tables of new rows, wherever they lie, and the guard against counting a unit twice."""
