"""A network as GNU Gama's gama-local XML: x north, y east, clockwise gon, metres."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator
from dataclasses import replace
from html import escape
from pathlib import Path

import numpy as np

from ...adjustment.datum.choice import plan_datum
from ...adjustment.equations.setting_up import wanted_observations
from ...adjustment.options import Options, SigmaScale
from ...adjustment.plain import reduced
from ...adjustment.starting.coordinates import starting_coordinates
from ...adjustment.weights.correlations import correlated_groups
from ...adjustment.weights.weight_matrix import Weights
from ...errors import InputError
from ...network.covariances import Covariances
from ...network.kinds.catalogue import (
    ANGULAR,
    KINDS,
    OF_GNSS,
    PERIODIC,
    SIGHTS,
    SPATIAL,
    TRIGONOMETRIC,
    Kind,
    is_kind,
    trait_of,
)
from ...network.network import Network
from ...network.observations import NONE, Observations
from ...network.units import CC, FULL_CIRCLE, GON, MM
from ...progress import SILENT, Progress
from ...remarks import Remark, counted, warning
from ...translation import tr
from ..files.text import read_bytes
from .reader import TAGS

# What one <vec> or one observed <point> holds, in Gama's order.
_VECTOR, _POSITION = (Kind.D_NORTH, Kind.D_EAST, Kind.D_HEIGHT), (Kind.NORTH, Kind.EAST, Kind.HEIGHT)
_OPENING = (
    '<?xml version="1.0" encoding="utf-8"?>',
    '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">',
    '<network axes-xy="ne" angles="left-handed">',
)
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def gama_xml(network: Network, options: Options = Options(), progress: Progress = SILENT) -> tuple[str, list[Remark]]:
    """The text, and warnings. Sigmas, datum and reductions are written out, so Gama adjusts the same problem."""
    wanted, warnings = wanted_observations(network, options)
    rows = np.flatnonzero(wanted)
    if len(disabled := np.flatnonzero(~network.observations.enabled)):
        count = counted(len(disabled), tr("disabled row"), tr("disabled rows"))
        left_out = tr("Left out: {count}: {rows}.", rows=network.describe_all(disabled), count=count)
        warnings.append(warning("disabled_rows_left_out", left_out))
    writer = _Writer(network, rows, *_in_gamas_kinds(network, rows, _as_adjusted(network, rows, options, progress)))
    scale = "aposteriori" if options.sigma_scale == SigmaScale.A_POSTERIORI else "apriori"
    lines = [
        *_OPENING,
        f'<parameters sigma-apr="1" conf-pr="{options.confidence}" sigma-act="{scale}"/>',
        "<points-observations>",
        *writer.points(options),
        *writer.blocks(progress),
        "</points-observations>\n</network>\n</gama-local>\n",
    ]
    text = "\n".join(lines)
    return text + _checksum_line(text), warnings


def is_exported(path: Path) -> bool:
    """Whether a file is from here, and unchanged since."""
    *lines, last = read_bytes(path).decode("utf-8", "replace").replace("\r\n", "\n").removesuffix("\n").split("\n")
    return f"{last}\n" == _checksum_line("".join(f"{line}\n" for line in lines))


def _checksum_line(text: str) -> str:
    return f"<!-- sha256 {hashlib.sha256(text.encode()).hexdigest()} -->\n"


def _as_adjusted(network: Network, rows: np.ndarray, options: Options, progress: Progress) -> Observations:
    observations = network.observations.take(rows)
    _refuse(network, rows[observations.exact], tr("a constraint"))
    _refuse(
        network, rows[observations.of_kind(*OF_GNSS)], tr("an earth-centred baseline or position in a grid network")
    )
    if network.frame.is_geographic:
        raise InputError(tr("Gama's format has no latitude and longitude. Choose a projected {CRS}."))
    if options.estimate_refraction or options.estimate_rotation:
        raise InputError(
            tr("Gama's format has no such unknowns. Switch {ESTIMATE_REFRACTION} and {ESTIMATE_ROTATION} off.")
        )
    if options.instrument_unknowns:
        raise InputError(tr("Gama's format has no instrument constants. Set {INSTRUMENT_UNKNOWNS} to nothing."))
    observations, coordinates = reduced(network, options, progress).observations.take(rows), None
    if np.isnan(observations.sigma).any():
        coordinates = starting_coordinates(network, observations, progress).coordinates
    sigmas = options.instrument.sigmas(observations, coordinates, network.instrument_models)
    return replace(observations, sigma=Weights.of(network, rows, sigmas).sigma)


def _in_gamas_kinds(network: Network, rows: np.ndarray, own: Observations) -> tuple[Observations, Covariances]:
    """A sight that Gama lacks becomes the one that gives the same clue, as any vertical angle a zenith."""
    by_clue = {kind.traits.clue: kind for kind in TAGS if kind in SIGHTS}
    kinds = np.array([by_clue.get(kind.traits.clue, kind) for kind in Kind], own.kind.dtype)[own.kind]
    kinds[own.of_kind(*TRIGONOMETRIC)] = Kind.HEIGHT_DIFFERENCE
    for kind, component in ((Kind.PLUMB_EAST, Kind.D_EAST), (Kind.PLUMB_NORTH, Kind.D_NORTH)):
        kinds[own.kind == kind] = component
    kinds[own.of_kind(*TRIGONOMETRIC) & (own.length == 0)] = Kind.D_HEIGHT  # the third of a plumbed sight
    _refuse(network, rows[~is_kind(kinds, *TAGS, *_VECTOR, *_POSITION)], tr("this type of observation"))
    factor = trait_of(own.kind, "clue_from_value")[:, 0]
    covariances = network.covariances.among(rows, len(network.observations))
    covariances = replace(covariances, value=covariances.value * factor[covariances.first] * factor[covariances.second])
    value = own.as_clues().value
    value = np.where((kinds != own.kind) & own.of_kind(*PERIODIC), value % FULL_CIRCLE, value)
    return replace(own, kind=kinds, value=value, sigma=own.sigma * np.abs(factor)), covariances


def _given_where_enough(least_shift: np.ndarray, coordinates: np.ndarray) -> np.ndarray:
    """As here, a computed starting value has no claim to stay put. Gama would give it one."""
    result, given = least_shift.copy(), least_shift & np.isfinite(coordinates)
    for axes, needed in ((slice(0, 2), 2), (slice(2, 3), 1)):
        if given[:, axes].any(axis=1).sum() >= needed:
            result[:, axes] = given[:, axes]
    return result


def _refuse(network: Network, rows: np.ndarray, what: str) -> None:
    if len(rows):
        raise InputError(
            tr("Gama's format cannot hold {0}: {1}. Disable those rows.", what, network.describe_all(rows))
        )


def _element(tag: str, attributes: dict[str, object]) -> str:
    texts = {key: f"{value:.15g}" if isinstance(value, float) else str(value) for key, value in attributes.items()}
    if unfit := next(filter(_NOT_IN_XML.search, texts.values()), ""):
        raise InputError(tr("The id {0!r} holds a character that XML cannot. Rename the point.", unfit))
    return f"<{tag} " + " ".join(f'{key}="{escape(text)}"' for key, text in texts.items() if text) + "/>"


class _Writer:
    """A *block* of Gama's is one setup, or the rows that share a covariance matrix."""

    def __init__(
        self, network: Network, rows: np.ndarray, observations: Observations, covariances: Covariances
    ) -> None:
        self.network, self.rows, self.observations = network, rows, observations
        self.covariances = covariances
        self.small_unit = np.where(observations.of_kind(*ANGULAR), CC, MM)
        self.first_of_element = self._elements()

    def points(self, options: Options) -> Iterator[str]:
        points, plan = self.network.points, plan_datum(self.network, options)
        used = self.observations.axes_used(len(points))
        least_shift = _given_where_enough(plan.least_shift & used, points.coordinates)
        held = plan.held & (used | np.isfinite(points.coordinates))
        split = (held[:, 0] != held[:, 1]) | (plan.least_shift[:, 0] != plan.least_shift[:, 1])
        if split.any():
            raise InputError(
                tr("Gama holds east and north together, but {0} has only one of them.", points.named(split))
            )
        for index, (east, north, height) in enumerate(points.coordinates.tolist()):
            given = {key: value for key, value in {"x": north, "y": east, "z": height}.items() if np.isfinite(value)}
            fix = adj = ""
            for axis, letters in ((0, "xy"), (2, "z")):
                if held[index, axis]:
                    fix += letters
                    given = {**dict.fromkeys(letters, 0.0), **given}  # a fixed origin need not have coordinates
                elif used[index, axis : axis + 2].any():
                    adj += letters.upper() if least_shift[index, axis : axis + 2].any() else letters
            yield _element("point", {"id": points.ids[index], **given, "fix": fix, "adj": adj})

    def blocks(self, progress: Progress) -> Iterator[str]:
        observations, count, covariances = self.observations, len(self.rows), self.covariances
        setup = observations.orientation_index()
        directions = np.flatnonzero(setup != NONE)
        first_of_setup = directions[np.unique(setup[directions], return_index=True)[1]]
        links = [(covariances.first, covariances.second), (directions, first_of_setup[setup[directions]])]
        links.append((np.arange(count), self.first_of_element))
        # A lone sight or height difference goes with the row before it, which keeps the rows in order.
        is_lone = ~np.isin(np.arange(count), [covariances.first, covariances.second])
        is_sight, is_level = observations.of_kind(*SIGHTS), observations.kind == Kind.HEIGHT_DIFFERENCE
        same_station = observations.station[1:] == observations.station[:-1]
        follows = (is_sight[1:] & is_sight[:-1] & same_station) | (is_level[1:] & is_level[:-1] & is_lone[:-1])
        after = np.flatnonzero(follows & is_lone[1:] & (setup[1:] == NONE))
        first, second = np.concatenate([*links, (after, after + 1)], axis=1)
        group = correlated_groups(Covariances(first, second, np.ones(len(first))), count)
        rank = np.array([(*_VECTOR, *_POSITION, kind).index(kind) for kind in Kind])[observations.kind]
        order = np.lexsort((rank, self.first_of_element, group))
        pairs = np.argsort(group[covariances.first], kind="stable")
        bounds = np.arange(1, group.max() + 1)
        own_pairs = np.split(pairs, np.searchsorted(group[covariances.first][pairs], bounds))
        for members, own in zip(np.split(order, np.searchsorted(group[order], bounds)), own_pairs):
            progress.check()
            if len(set(setup[members]) - {NONE}) > 1:
                _refuse(self.network, self.rows[members], tr("correlations between setups"))
            yield from self._block(members, own)

    def _elements(self) -> np.ndarray:
        """For each row, the first row of its XML element: the n-th components of one line go together."""
        observations, first = self.observations, np.arange(len(self.rows))
        for kinds in (_VECTOR, _POSITION):
            elements: dict[tuple[int, int], list[dict[int, int]]] = {}
            for row in np.flatnonzero(observations.of_kind(*kinds)).tolist():
                alike = elements.setdefault((observations.station[row], observations.target[row]), [])
                kind = observations.kind[row]
                if all(kind in element for element in alike):
                    alike.append({})
                next(element for element in alike if kind not in element)[kind] = row
            for element in (element for alike in elements.values() for element in alike):
                members = np.array(list(element.values()))
                whole = (set(kinds), *(() if kinds is _VECTOR else (set(kinds[:2]), set(kinds[2:]))))
                if set(element) not in whole:
                    _refuse(self.network, self.rows[members], tr("part of a vector or position"))
                first[members] = members.min()
        return first

    def _block(self, members: np.ndarray, pairs: np.ndarray) -> Iterator[str]:
        part, ids = self.observations.take(members), self.network.points.ids
        sorts = {
            "obs": SIGHTS,
            "height-differences": (Kind.HEIGHT_DIFFERENCE,),
            "vectors": _VECTOR,
            "coordinates": _POSITION,
        }
        tag = next((tag for tag, kinds in sorts.items() if part.of_kind(*kinds).all()), "")
        if not tag:
            _refuse(self.network, self.rows[members], tr("correlations between different sorts of row"))
        station = part.station[np.argmax(part.kind == Kind.DIRECTION)]
        yield _element(tag, {"from": ids[station]})[:-2] + ">" if tag == "obs" else f"<{tag}>"
        if tag in ("vectors", "coordinates"):
            for rows in np.split(members, np.flatnonzero(np.diff(self.first_of_element[members])) + 1):
                yield "  " + self._components(rows)
        else:
            yield from ("  " + self._observation(row) for row in members.tolist())
        if len(pairs) or tag in ("vectors", "coordinates"):
            yield from self._matrix(members, pairs)
        yield f"</{tag}>"

    def _components(self, rows: np.ndarray) -> str:
        part, ids = self.observations.take(rows), self.network.points.ids
        if part.kind[0] in _VECTOR:
            ends = {"from": ids[part.station[0]], "to": ids[part.target[0]]}
            return _element("vec", {**ends, **dict(zip(("dx", "dy", "dz"), part.value.tolist()))})
        values = {"xyz"[_POSITION.index(kind)]: value for kind, value in zip(part.kind.tolist(), part.value.tolist())}
        return _element("point", {"id": ids[part.station[0]], **values})

    def _observation(self, row: int) -> str:
        observations, ids = self.observations, self.network.points.ids
        kind, target = KINDS[observations.kind[row]], ids[observations.target[row]]
        attributes = {"from": "" if kind == Kind.DIRECTION else ids[observations.station[row]]}
        attributes |= {"bs": ids[observations.backsight[row]], "fs": target} if kind == Kind.ANGLE else {"to": target}
        attributes["val"] = observations.value[row] / (GON if kind in ANGULAR else 1.0)
        attributes["stdev"] = observations.sigma[row] / self.small_unit[row]
        if kind in SPATIAL:
            attributes |= {"from_dh": observations.inst_h[row] or "", "to_dh": observations.target_h[row] or ""}
        return _element(TAGS[kind], attributes)

    def _matrix(self, members: np.ndarray, pairs: np.ndarray) -> Iterator[str]:
        place = {row: index for index, row in enumerate(members.tolist())}
        first, second = self.covariances.first[pairs], self.covariances.second[pairs]
        i, j = np.sort([[place[row] for row in rows] for rows in (first, second)], axis=0).astype(int)
        bands = np.zeros((len(members), int((j - i).max(initial=0)) + 1))
        bands[:, 0] = (self.observations.sigma[members] / self.small_unit[members]) ** 2
        bands[i, j - i] = self.covariances.value[pairs] / (self.small_unit[first] * self.small_unit[second])
        yield f'  <cov-mat dim="{len(members)}" band="{bands.shape[1] - 1}">'
        for index, values in enumerate(bands.tolist()):
            yield "    " + " ".join(f"{value:.15g}" for value in values[: len(members) - index])
        yield "  </cov-mat>"
