"""The inputs of the papers' worked examples. See docs/methods.md for the papers."""

import math

import numpy as np

from .jobs import Job, obs, point

# Bánhegyi and Dede: y2, y3, x3, y4, x4 and l, for twelve directions (″) and six distances (dm).
FOUR_POINT_ROWS = np.array(
    [
        [0, 0, 0, 0, 0, -0.3],
        [0, 19.29, -26.88, 0, 0, 0.7],
        [0, 0, 0, 41.64, -29.34, -0.3],
        [0, 0, 0, 0, 0, 1.0],
        [-56.65, 56.65, 2.41, 0, 0, -1.0],
        [-35.39, 0, 0, 35.39, 30.87, 0.0],
        [0, 19.29, -26.88, 0, 0, -0.3],
        [-56.65, 56.65, 2.41, 0, 0, -13.3],
        [0, 8.84, -74.42, -8.84, 74.42, 13.7],
        [0, 0, 0, 41.64, -29.34, -9.7],
        [-35.39, 0, 0, 35.39, 30.87, -5.7],
        [0, 8.84, -74.42, -8.84, 74.42, 15.3],
        [1.00, 0, 0, 0, 0, -0.06],
        [0, 0.81, 0.58, 0, 0, -0.23],
        [0, 0, 0, 0.58, 0.82, -0.03],
        [0.04, -0.04, 1.00, 0, 0, -0.08],
        [0.66, 0, 0, -0.66, 0.75, 0.09],
        [0, 0.99, 0.12, -0.99, -0.12, 0.03],
    ]
)


def four_point():
    """In degrees: observed = computed - l, read to 0.01″ from the first target, and to 0.1 mm."""
    places = {"1": (0, 0), "2": (521.96, 0), "3": (506.50, 363.46), "4": (233.24, 331.00)}
    terms = iter(FOUR_POINT_ROWS[:, 5].tolist())
    rows = []
    for station, here in places.items():
        sights = {
            target: math.degrees(math.atan2(there[0] - here[0], there[1] - here[1])) * 3600 - next(terms)
            for target, there in places.items()
            if target != station
        }
        zero = next(iter(sights.values()))
        rows += [
            obs("direction", station, t, round(seconds - zero, 2) / 3600 % 360, 3) for t, seconds in sights.items()
        ]
    for a, b in ("12", "13", "14", "23", "24", "34"):
        rows.append(obs("distance", a, b, round(math.dist(places[a], places[b]) - next(terms) / 10, 4), 10))
    return Job([point(name, *place) for name, place in places.items()], rows)


def arc_section():
    """A sigma of one metre gives unit weights in metres."""
    known = {
        "T1": (54.80, 172.94, 105.60),
        "T2": (233.65, 177.55, 107.60),
        "T3": (237.50, 59.76, 109.30),
        "T4": (57.38, 65.33, 103.10),
    }
    points = [point(name, east, north, fix="EN") for name, (east, north, _) in known.items()]
    rows = [obs("distance", name, "T", length, 1000) for name, (_, _, length) in known.items()]
    return Job([*points, point("T", 145.0, 117.0)], rows)


def levelled(station, target, rise, km):
    return obs("height_difference", station, target, rise, None, length_km=km)


def levelling_line():
    legs = zip("FABC", "ABCD", (1.825, 6.745, 1.590, 3.224), (1.7, 2.4, 2.6, 1.2))
    return Job(
        [point("F", height=115.048, fix="H"), point("D", height=128.444, fix="H")], [levelled(*leg) for leg in legs]
    )


def nodal_point():
    lines = {"A": (56.655, 13.800, 20), "B": (113.880, -43.420, 52.6), "C": (54.400, 16.053, 33.5)}
    return Job(
        [point(name, height=height, fix="H") for name, (height, _, _) in lines.items()],
        [levelled(name, "N", rise, km) for name, (_, rise, km) in lines.items()],
    )


# Castro's braced quadrilateral: each angle, its correction in step 1 and in step 2 (″).
CASTRO = {
    "a1": ("44-49-16", -0.375, -0.0327),
    "a2": ("62-46-15", -0.375, -0.2047),
    "a3": ("22-42-02", 0.375, 0.3019),
    "a4": ("49-42-27", 0.375, -0.0644),
    "a5": ("97-06-41", 0.625, 0.1799),
    "a6": ("10-28-48", 0.625, -0.4174),
    "a7": ("20-56-43", -0.125, 0.3115),
    "a8": ("51-27-47", -0.125, -0.0741),
}
CASTRO_CONDITIONS = [
    {"step": 1, "equation": "a1+a2+a3+a4+a5+a6+a7+a8 = 360deg"},
    {"step": 1, "equation": "a1 + a2 = a5 + a6"},
    {"step": 1, "equation": "a3 + a4 = a7 + a8"},
    {"step": 2, "equation": "sin(a1)*sin(a3)*sin(a5)*sin(a7) = sin(a2)*sin(a4)*sin(a6)*sin(a8)"},
]


def castro_angles(with_points=False):
    corners = ("ABC", "BDA", "BCD", "CAB", "CDA", "DBC", "DAB", "ACD")  # station, backsight, target
    return [
        {"name": name, "type": "angle", "value": value, "sigma": 1}
        | (dict(zip(("station", "backsight", "target"), ends)) if with_points else {})
        for (name, (value, _, _)), ends in zip(CASTRO.items(), corners)
    ]
