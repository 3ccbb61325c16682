"""The conditions that a network's own figures give, found without any adjustment."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from ...network.kinds.catalogue import KINDS, giving
from ...network.kinds.traits import Clue
from ...network.network import Network
from ...network.observations import Observations
from ...network.points import AXIS_NAMES, HEIGHT
from ...network.units import KM
from ...progress import Progress
from ...translation import tr
from .baseline_loops import baseline_conditions
from .bearings import NORTH, Bearings, Line, line_of
from .condition import Condition, Sort
from .formula import Formula
from .grammar import ANGLE, LENGTH, RATIO
from .loops import Graph, Walk, backwards
from .routes import along, route_name

SUMS, SIDES, TRAVERSES = 1, 2, 3  # the steps: linear conditions first
FLATTEST_SINE = 0.02  # a flatter triangle gives no usable side


class Figures:
    def __init__(self, network: Network, rows: np.ndarray, held: np.ndarray, progress: Progress) -> None:
        """Of some `rows` of the network, with an (n, 3) mask of held coordinates."""
        self.network, self.rows, self.progress = network, rows, progress
        observations, coordinates = network.observations, network.points.coordinates
        self.held = held & np.isfinite(coordinates)
        self._is_held = self.held.any(axis=1)
        held_in_plan = np.flatnonzero(self.held[:, :2].all(axis=1)).tolist()
        self.known = {point: (coordinates[point, 0], coordinates[point, 1]) for point in held_in_plan}
        self.bearings = Bearings(observations, rows, self.known)
        self.zenith_of = _zeniths_of_slopes(observations, rows)
        self.distances: dict[Line, list[int]] = defaultdict(list)
        for row in [*rows[observations.gives(Clue.LEVEL_LENGTH)[rows]].tolist(), *self.zenith_of]:
            self.distances[line_of(int(observations.station[row]), int(observations.target[row]))].append(row)

    def independent(self) -> list[Condition]:
        """Those that are independent by their construction."""
        sums = [condition for axis in range(3) for condition in self.differences(axis)]
        sums += baseline_conditions(self.network, self.rows, self.held, SUMS, self._route, self.progress)
        return [*sums, *self.angle_sums(), *self.repeats(), *self.traverses()]

    def differences(self, axis: int) -> Iterator[Condition]:
        """Levelling loops and lines between benchmarks; and the same for each component of vectors."""
        observations, origin = self.network.observations, len(self.network.points)
        kinds = [kind for kind in giving(Clue.GRID_STEP, Clue.POSITION) if kind.traits.axes == (axis,)]
        rows = self.rows[observations.of_kind(*kinds)[self.rows]]
        rows = np.append(rows, np.array(list(self.zenith_of) if axis == HEIGHT else [], np.intp))
        own = observations.take(rows)
        # An observed coordinate is a difference from an origin that is known to be at zero.
        is_coordinate = own.gives(Clue.POSITION)
        ends = np.where(is_coordinate, [np.full(len(rows), origin), own.station], [own.station, own.target])
        graph = Graph(list(zip(*ends.tolist())), np.where(own.length > 0, own.length, KM).tolist())
        values = {p: self.network.points.coordinates[p, axis] for p in np.flatnonzero(self.held[:, axis]).tolist()}
        values[origin] = 0.0
        junctions = {node for node, links in graph.links.items() if len({link[0] for link in links}) > 2}
        for sort, walks in ((Sort.LOOP, graph.loops(self.progress)), (Sort.LINE, graph.lines(values))):
            for walk in map(_mostly_forward, self.progress.checked(walks)):
                formula, nodes = Formula(), graph.nodes(walk)
                rise = values[nodes[-1]] - values[nodes[0]] if sort == Sort.LINE else 0.0
                formula.linear([(sign, self._measured(formula, int(rows[edge]), "cos")) for edge, sign in walk], -rise)
                points = [node for node in nodes if node != origin]
                text = f"{AXIS_NAMES[axis]} {sort.value} {self._route(points, junctions)}"
                yield Condition(formula, LENGTH, SUMS, text, sort=sort, legs=tuple(zip(points, points[1:])))

    def angle_sums(self) -> Iterator[Condition]:
        bearings, observations = self.bearings, self.network.observations
        for walk in self.progress.checked(bearings.graph.loops(self.progress)):
            formula, nodes = Formula(), bearings.graph.nodes(walk)
            bearings.summed(formula, walk)
            lines = tuple(bearings.line[node] for node in nodes[:-1] if node in bearings.line)
            points = list(dict.fromkeys(observations.station[list(formula.rows)].tolist()))
            if NORTH in nodes:
                start = nodes.index(NORTH)
                ring = [*nodes[start:-1], *nodes[:start]]
                points = along(points, [bearings.line[node] for node in ring if node in bearings.line])
            is_triangle = len(points) == len(lines) == 3 and NORTH not in nodes
            sort = Sort.STATION if len(points) == 1 else Sort.TRIANGLE if is_triangle else Sort.POLYGON
            words = tr("angles between known bearings at") if NORTH in nodes else tr("{0} sum", sort.value)
            yield Condition(formula, ANGLE, SUMS, f"{words} {self._route(points)}", sort=sort, legs=lines)

    def repeats(self) -> Iterator[Condition]:
        """A distance that was measured twice, or between two known points."""
        for line, rows in self.distances.items():
            is_known = self._is_known(line)
            for row in rows if is_known else rows[1:]:
                formula = Formula()
                first = self._length(formula, line)
                formula.linear([(1.0, self._measured(formula, row, "sin")), (-1.0, first)])
                route = self._route(list(line))
                text = tr("known distance {0}", route) if is_known else tr("repeated distance {0}", route)
                yield Condition(formula, LENGTH, SUMS, text, sort=Sort.REPEAT, legs=(line,))

    def traverses(self) -> Iterator[Condition]:
        """East and north must close along legs that have a distance and whose bearings are tied together."""
        bearings, by_part = self.bearings, defaultdict(list)
        for line in self.distances:
            if line in bearings.node and not self._is_known(line):
                by_part[bearings.part[bearings.node[line]]].append(line)
        for part, lines in by_part.items():
            graph = Graph(lines, [self.network.observations.value[self.distances[line][0]] for line in lines])
            for walk in self.progress.checked(graph.loops(self.progress)):
                yield from self._closure(graph, walk, bearings.node[lines[walk[0][0]]], (0.0, 0.0))
            for walk in self.progress.checked(graph.lines(self.known)):
                nodes = graph.nodes(walk)
                east, north = (end - start for start, end in zip(self.known[nodes[0]], self.known[nodes[-1]]))
                if bearings.part.get(NORTH) == part:
                    yield from self._closure(graph, walk, NORTH, (east, north))
                else:
                    yield self._span(graph, walk, math.hypot(east, north))

    def sides(self) -> Iterator[Condition]:
        """A side carried through triangles by the sine rule must come back, or meet a base, unchanged.

        These repeat each other and the traverses in part, so the caller picks the independent ones.
        """
        bearings, node = self.bearings, self.bearings.node
        near: dict[int, set[int]] = defaultdict(set)
        for first, second in node:
            near[first].add(second)
        ends, thirds = [], []
        for (a, b), ab in node.items():
            self.progress.check()
            for c in sorted(near[a] & near[b]):
                ac, bc = node[a, c], node[b, c]
                if bearings.part[ab] == bearings.part[ac] == bearings.part[bc] and self._is_open(ab, ac, bc):
                    ends += [(ab, ac), (ab, bc)]
                    thirds += [bc, ac]
        graph = Graph(ends, [1.0] * len(ends))
        bases = [number for line, number in node.items() if line in self.distances or self._is_known(line)]
        for walk in self.progress.checked([*graph.loops(self.progress), *graph.lines(bases)]):
            formula, terms, nodes = Formula(), [], graph.nodes(walk)
            for edge, sign in walk:
                for side, factor in zip(ends[edge], (sign, -sign)):
                    terms.append((factor, formula.apply("log_sine", bearings.turn(formula, side, thirds[edge]))))
            if nodes[0] != nodes[-1]:
                for base, factor in ((nodes[0], 1), (nodes[-1], -1)):
                    terms.append((factor, formula.apply("log", self._length(formula, bearings.line[base]))))
            formula.linear(terms)
            lines = tuple(bearings.line[number] for number in nodes)
            text = tr("side condition {0}", self._route(sorted({point for line in lines for point in line})))
            yield Condition(formula, RATIO, SIDES, text, sort=Sort.SIDE, legs=lines)

    def _is_open(self, *sides: int) -> bool:
        for first, second in zip(sides, sides[1:] + sides[:1]):
            formula = Formula()
            self.bearings.turn(formula, first, second)
            if abs(math.sin(formula.evaluate(self.network.observations.value)[0])) < FLATTEST_SINE:
                return False
        return True

    def _closure(self, graph: Graph, walk: Walk, reference: int, known: tuple[float, float]) -> Iterator[Condition]:
        nodes = graph.nodes(walk)
        for function, difference in zip(("sin", "cos"), known):
            formula = Formula()
            formula.linear(self._components(formula, graph, walk, reference, function), -difference)
            yield Condition(
                formula,
                LENGTH,
                TRAVERSES,
                tr("traverse {0}", self._route(nodes)),
                is_second_half=function == "cos",
                sort=Sort.TRAVERSE,
                legs=tuple(zip(nodes, nodes[1:])),
            )

    def _span(self, graph: Graph, walk: Walk, known: float) -> Condition:
        """A traverse without orientation checks only the distance between its ends."""
        formula, nodes, reference = Formula(), graph.nodes(walk), self.bearings.node[graph.ends[walk[0][0]]]
        sums = [formula.linear(self._components(formula, graph, walk, reference, name)) for name in ("sin", "cos")]
        squares = formula.linear([(1.0, formula.apply("*", total, total)) for total in sums])
        formula.linear([(1.0, formula.apply("sqrt", squares))], -known)
        text = tr("traverse {0}, span", self._route(nodes))
        return Condition(formula, LENGTH, TRAVERSES, text, sort=Sort.TRAVERSE, legs=tuple(zip(nodes, nodes[1:])))

    def _components(
        self, formula: Formula, graph: Graph, walk: Walk, reference: int, function: str
    ) -> list[tuple[float, int]]:
        """Each leg's length times the sine or cosine of its bearing from the node `reference`."""
        terms, bearing = [], formula.linear([])
        for edge, sign in walk:
            line = graph.ends[edge]
            turn = self.bearings.turn(formula, reference, self.bearings.node[line])
            reference, bearing = self.bearings.node[line], formula.linear([(1.0, bearing), (1.0, turn)])
            component = formula.apply("*", self._length(formula, line), formula.apply(function, bearing))
            terms.append((float(sign), component))
        return terms

    def _length(self, formula: Formula, line: Line) -> int:
        if self._is_known(line):
            return formula.linear([], math.dist(self.known[line[0]], self.known[line[1]]))
        return self._measured(formula, self.distances[line][0], "sin")

    def _measured(self, formula: Formula, row: int, function: str) -> int:
        """A row's value. Of a slope distance it is the level part (sin), or the rise from mark to mark (cos)."""
        if row not in self.zenith_of:
            return formula.observation(row)
        observations, zenith = self.network.observations, self.zenith_of[row]
        factor, offset = KINDS[observations.kind[zenith]].traits.clue_from_value
        length, angle = formula.observation(row), formula.linear([(factor, formula.observation(zenith))], offset)
        part = formula.apply("*", length, formula.apply(function, angle))
        if function == "sin":
            return formula.linear([(math.copysign(1.0, math.sin(observations.value[zenith] * factor + offset)), part)])
        return formula.linear([(1.0, part)], observations.inst_h[row] - observations.target_h[row])

    def _route(self, points: list[int], junctions: Collection[int] = ()) -> str:
        return route_name(self.network.points.ids, points, self._is_held, junctions)

    def _is_known(self, line: Line) -> bool:
        return line[0] in self.known and line[1] in self.known


def _zeniths_of_slopes(observations: Observations, rows: np.ndarray) -> dict[int, int]:
    """For each slope distance a zenith of its own, between the same points and with the same heights."""

    def sights(clue: Clue) -> Iterator[tuple[int, tuple[float, ...]]]:
        own = rows[observations.gives(clue)[rows]]
        parts = (observations.station, observations.target, observations.inst_h, observations.target_h)
        return zip(own.tolist(), zip(*(part[own].tolist() for part in parts)))

    free: dict[tuple[float, ...], list[int]] = defaultdict(list)
    for row, sight in sights(Clue.ZENITH):
        free[sight].append(row)
    return {row: free[sight].pop(0) for row, sight in sights(Clue.SLOPE_LENGTH) if free[sight]}


def _mostly_forward(walk: Walk) -> Walk:
    """The way round that most legs were measured in, so that the misclosure has the field book's sign."""
    is_forward = (sum(sign for _, sign in walk) or min(walk)[1]) > 0
    return walk if is_forward else backwards(walk)
