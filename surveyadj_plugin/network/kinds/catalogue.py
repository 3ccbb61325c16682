"""Every kind of observation. To add one, append it to `Kind`: the groups below, and all else, follow."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum
from typing import Callable

import numpy as np

from ..points import EAST, HEIGHT, NORTH
from . import default_sigmas as sigma
from . import equations, reductions
from .equations import along_sight
from .traits import Clue, Quantity, Traits

PLAN, SPACE = (EAST, NORTH), (EAST, NORTH, HEIGHT)


def _grid_step(axis: int, *synonyms: str) -> Traits:
    return Traits(
        2, (axis,), Quantity.LENGTH, along_sight(equations.difference(axis)), Clue.GRID_STEP, synonyms=synonyms
    )


def _position(axis: int) -> Traits:
    return Traits(1, (axis,), Quantity.COORDINATE, equations.coordinate(axis), Clue.POSITION)


def _earth_step(component: int) -> Traits:
    return Traits(2, SPACE, Quantity.LENGTH, equations.baseline(component), Clue.EARTH_STEP)


def _earth_position(component: int) -> Traits:
    return Traits(1, SPACE, Quantity.LENGTH, equations.earth_position(component), Clue.EARTH_POSITION)


def _offset(axis: int) -> Traits:
    return Traits(1, PLAN, Quantity.LENGTH, equations.offset(axis), Clue.NOTHING)


def _elevation(delta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    zenith, gradient = equations.zenith(delta)
    return np.pi / 2 - zenith, -gradient


class Kind(IntEnum):
    """The name in lower case is the `type` in tables. The number is its place here."""

    traits: Traits

    def __new__(cls, traits: Traits) -> Kind:
        kind = int.__new__(cls, len(cls.__members__))
        kind._value_, kind.traits = int(kind), traits
        return kind

    DIRECTION = Traits(
        points=2,
        axes=PLAN,
        quantity=Quantity.ANGLE,
        equation=along_sight(equations.bearing),
        clue=Clue.CIRCLE_READING,
        variance=sigma.of_a_direction,
        onto_grid=reductions.of_a_direction,
        is_periodic=True,
        has_orientation=True,
        synonyms=("dir", "hz"),
    )
    ANGLE = Traits(
        points=3,
        axes=PLAN,
        quantity=Quantity.ANGLE,
        equation=equations.angle,
        clue=Clue.ANGLE,
        variance=sigma.of_an_angle,
        onto_grid=reductions.of_an_angle,
        is_periodic=True,
        synonyms=("ang",),
    )
    AZIMUTH = Traits(
        points=2,
        axes=PLAN,
        quantity=Quantity.ANGLE,
        equation=along_sight(equations.bearing),
        clue=Clue.BEARING,
        variance=sigma.of_an_azimuth,
        onto_grid=reductions.of_an_azimuth,
        is_periodic=True,
        synonyms=("az", "azi", "bearing"),
    )
    DISTANCE = Traits(
        points=2,
        axes=PLAN,
        quantity=Quantity.LENGTH,
        equation=along_sight(equations.distance),
        clue=Clue.LEVEL_LENGTH,
        variance=sigma.of_a_distance,
        onto_grid=reductions.of_a_distance,
        has_constants=True,
        synonyms=("dist", "hd", "horizontal_distance"),
    )
    SLOPE_DISTANCE = Traits(
        points=2,
        axes=SPACE,
        quantity=Quantity.LENGTH,
        equation=along_sight(equations.slope_distance),
        clue=Clue.SLOPE_LENGTH,
        variance=sigma.of_a_slope_distance,
        onto_grid=reductions.by_its_equation(equations.slope_distance),
        is_raised=True,
        has_constants=True,
        synonyms=("sd", "slope", "s_distance"),
    )
    ZENITH = Traits(
        points=2,
        axes=SPACE,
        quantity=Quantity.ANGLE,
        equation=along_sight(equations.zenith),
        clue=Clue.ZENITH,
        variance=sigma.of_a_vertical_angle,
        onto_grid=reductions.by_its_equation(equations.zenith),
        curvature=1.0,
        is_raised=True,
        synonyms=("zenith_angle", "z_angle", "zd", "za"),
    )
    HEIGHT_DIFFERENCE = replace(
        _grid_step(HEIGHT, "dh", "hdiff", "level", "levelling", "leveling"), variance=sigma.of_levelling
    )
    D_EAST = _grid_step(EAST, "de")
    D_NORTH = _grid_step(NORTH, "dn")
    D_HEIGHT = _grid_step(HEIGHT)
    EAST = _position(0)
    NORTH = _position(1)
    HEIGHT = _position(2)
    D_X = _earth_step(0)
    D_Y = _earth_step(1)
    D_Z = _earth_step(2)
    ELEVATION_ANGLE = Traits(  # up from the horizon
        points=2,
        axes=SPACE,
        quantity=Quantity.ANGLE,
        equation=along_sight(_elevation),
        clue=Clue.ZENITH,
        clue_from_value=(-1.0, np.pi / 2),
        variance=sigma.of_a_vertical_angle,
        onto_grid=reductions.by_its_equation(_elevation),
        curvature=-1.0,
        is_raised=True,
        is_periodic=True,  # a circle shows 2° below the horizon as 358°
    )
    # Of the sights that have the same station and `inst_h`. Their height then has an unknown error.
    INSTRUMENT_HEIGHT = Traits(1, (), Quantity.LENGTH, equations.instrument_height, Clue.NOTHING)
    # From mark to mark, out of a vertical angle and a distance.
    TRIG_LEVELLING = replace(D_HEIGHT, variance=sigma.of_trig_levelling, needs_length=True, rises_with_curvature=True)
    # The target's offset from the station's plumb line.
    PLUMB_EAST = replace(D_EAST, synonyms=(), variance=sigma.of_plumbing, needs_length=True)
    PLUMB_NORTH = replace(D_NORTH, synonyms=(), variance=sigma.of_plumbing, needs_length=True)
    X = _earth_position(0)
    Y = _earth_position(1)
    Z = _earth_position(2)
    # In latitude and longitude, these stand for an observed east and north.
    OFFSET_EAST = _offset(0)
    OFFSET_NORTH = _offset(1)

    @property
    def label(self) -> str:
        return self.name.lower()

    @property
    def in_words(self) -> str:
        """For a reader: 'height difference', 'ΔE'."""
        return f"Δ{self.name[2]}" if self.name.startswith("D_") else self.label.replace("_", " ")


def kinds_where(test: Callable[[Traits], object]) -> tuple[Kind, ...]:
    return tuple(kind for kind in Kind if test(kind.traits))


def giving(*clues: Clue) -> tuple[Kind, ...]:
    return kinds_where(lambda traits: traits.clue in clues)


def is_kind(kind: np.ndarray, *kinds: Kind) -> np.ndarray:
    is_wanted = np.zeros(len(KINDS), bool)
    is_wanted[list(map(int, kinds))] = True
    return is_wanted.take(kind)


def trait_of(kind: np.ndarray, name: str) -> np.ndarray:
    """For each row, a trait that is a number or a few."""
    return np.array([getattr(own.traits, name) for own in KINDS]).take(kind, axis=0)


KINDS = tuple(Kind)  # by number
KIND_LABELS = np.array([kind.label for kind in Kind], dtype=object)
AXIS_MASKS = np.array([[axis in kind.traits.axes for axis in SPACE] for kind in Kind])

ANGULAR = kinds_where(lambda traits: traits.quantity == Quantity.ANGLE)
COORDINATES = kinds_where(lambda traits: traits.quantity == Quantity.COORDINATE)
WITH_BACKSIGHT = kinds_where(lambda traits: traits.points == 3)
SIGHTS = kinds_where(lambda traits: traits.onto_grid)  # measured along a line of sight
BOOK_KINDS = kinds_where(lambda traits: traits.points > 1 and not traits.needs_length)  # a field book has columns of
WITH_SIGHT_LENGTH = kinds_where(lambda traits: traits.needs_length)
TRIGONOMETRIC = kinds_where(lambda traits: traits.rises_with_curvature)
SPATIAL = kinds_where(lambda traits: traits.is_raised)
PERIODIC = kinds_where(lambda traits: traits.is_periodic)
ORIENTED = kinds_where(lambda traits: traits.has_orientation)
WITH_CONSTANTS = kinds_where(lambda traits: traits.has_constants)
LEVELLING = kinds_where(lambda traits: traits.variance is sigma.of_levelling)
RISES = kinds_where(lambda traits: traits.clue == Clue.GRID_STEP and traits.axes == (HEIGHT,))
INSTRUMENT_HEIGHTS = kinds_where(lambda traits: traits.equation is equations.instrument_height)
HORIZONTAL_ANGLES = giving(Clue.CIRCLE_READING, Clue.ANGLE, Clue.BEARING)
VERTICAL_ANGLES = giving(Clue.ZENITH)
FROM_THE_HORIZON = tuple(kind for kind in VERTICAL_ANGLES if kind.traits.clue_from_value[0] < 0)
DISTANCES = giving(Clue.LEVEL_LENGTH, Clue.SLOPE_LENGTH)
EARTH_CENTRED = giving(Clue.EARTH_STEP)
EARTH_POSITIONS = giving(Clue.EARTH_POSITION)
OF_GNSS = (*EARTH_CENTRED, *EARTH_POSITIONS)
OFFSETS = (Kind.OFFSET_EAST, Kind.OFFSET_NORTH)
