"""Tables of cells to points, observations and the rest, with errors that name the row."""
