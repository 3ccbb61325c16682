"""Points, observations, units and the instrument model: plain data in metres and radians."""
