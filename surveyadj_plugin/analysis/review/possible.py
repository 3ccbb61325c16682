"""What is physically possible. Beyond it a number is no likely cause, and as an estimate it hides a mistake."""

from ...network.units import PPM

MOST_PRISM_CONSTANT = 0.1  # metres; makers' constants lie between -40 and +35 mm
MOST_SCALE = 2000 * PPM  # a grid's edge on a high mountain has half of it
MOST_DATUM_ERROR = 400 * PPM  # of baselines, in scale or rotation; the geoid tilts that much in high mountains
MOST_REFRACTION = 5.0  # close above hot or frozen ground
MOST_LEVELLING_SIGMA = 12.0  # mm per √km: half of the 24 √km that rough site levelling must close within
MOST_HEIGHT_ERROR = 2.5  # metres: a whole tripod
LONGEST_POLE = 8.0  # metres; the longest that are sold have 25 ft
TALLEST_TRIPOD = 4.0  # metres, with an elevating column


def nearest_possible(height: float, given: float, most: float) -> float:
    """Of a pole or a tripod. Only one given as negative hangs from a roof, and only a tower's is above `most`."""
    return min(max(height, -most if given < 0 else 0.0), given + MOST_HEIGHT_ERROR if given > most else most)
