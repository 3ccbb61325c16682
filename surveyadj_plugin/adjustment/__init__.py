"""From a network to its adjusted values: equations, datum, iteration and statistics."""
