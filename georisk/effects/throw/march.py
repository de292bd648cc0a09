"""Count one source's pieces along each of its sections, cell by cell."""

import math
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.compiled import compiled, inlined, subroutine
from georisk.effects.throw.mesh import Mesh
from georisk.effects.throw.passage import (
    ACROSS,
    ALOFT,
    DOWN,
    FEET,
    FEWEST,
    HEAD,
    HIGH,
    LOW,
    Flight,
    clear_crest,
    first_guesses,
    follow,
)
from georisk.effects.throw.profiles import NO_RIDGE_M, Profiles
from georisk.effects.throw.ricochet import (
    SLOWEST_M_S,
    STEEPEST_EXIT_RAD,
    Hop,
    Radial,
    Ricochet,
    fly_hop,
    rebound,
)
from georisk.effects.throw.scatter import exchange_shares, scatter, scattered_share
from georisk.effects.throw.sections import Sections
from georisk.effects.throw.tally import (
    AT_FAR_NODE,
    FIRST_HIT,
    IN_CELL,
    Counts,
    Tally,
    add,
    weigh,
)

DENSITIES = 2 * FIRST_HIT
"""The first tables: all pieces landing and crossing, then the hazardous ones. The hits follow."""

_SECTIONS_AT_ONCE = 96
_FEWEST_HOPPING = 1e-7  # of a source's pieces: fewer stay where they land
_WIDEST_HOP_RAD, _MOST_SPLITS = 0.004, 40
_CLOSE_NODES = 16  # a barricade this near does not hold scattering back, which is slight there
_LANDED, _SPEED, _ANGLE, _CLASSES, _SCATTERED = range(5)  # the sums that make a hop


class Rings(NamedTuple):
    """The mesh's range nodes, as the compiled loops take them."""

    ranges_m: Array
    areas_m2: Array
    """Per radian."""
    plane_to_ring: Array
    exchange: Array

    @classmethod
    def of(cls, mesh: Mesh, nodes: int, plane_height_m: float) -> "Rings":
        ranges, areas = mesh.ranges(nodes + 2), mesh.ring_areas(nodes + 2)
        planes_m2 = plane_height_m * np.maximum(ranges, ranges[1] / 2)
        return cls(ranges, areas, areas / planes_m2, exchange_shares(ranges))


class _Scratch(NamedTuple):
    """The march's working state, for the sections that share one profile."""

    open_between: Array
    """Class × (LOW, HIGH) × section: the shares that have passed every barricade so far."""
    open_in_all: Array
    """Class × (LOW, HIGH)."""
    pieces: Array
    """Two rows of a number for each section."""
    weights: Array
    hop_sums: Array
    hop_pieces: Array
    """These two are for each size."""


@compiled
def march(
    flight: Flight,
    profiles: Profiles,
    sections: Sections,
    rings: Rings,
    tally: Tally,
    rule: Ricochet,
    tables: Array,
) -> None:
    """Fill `tables`, section × table × node, as if the whole source were thrown into one radian."""
    classes, sizes, nodes = len(flight.pieces), len(flight.mass_kg), 0
    for rows in flight.fans.rows:
        nodes = max(nodes, rows)
    counted = tables.shape[1] - DENSITIES + FIRST_HIT
    over_crests = np.empty((len(sections.crest_cell), classes, 2))
    _clear_crests(flight, sections, rings.ranges_m, over_crests)
    passage, last_node = np.empty((nodes, classes, 2, 5)), np.zeros(classes, np.int64)
    targets, stretch = np.empty((nodes, 3)), np.zeros(nodes, np.int64)
    loose = np.zeros((tables.shape[1] + 2, nodes), np.float32)

    first, person_m = 0, (tally.feet_m, tally.head_m)
    while first < len(sections.profile):
        profile, end = sections.profile[first], first + 1
        while (
            end < min(len(tables), first + _SECTIONS_AT_ONCE) and sections.profile[end] == profile
        ):
            end += 1
        if first == 0 or sections.profile[first - 1] != profile:
            follow(flight, profiles, profile, rings.ranges_m, person_m, targets, passage, last_node)
        some = end - first
        crest_m, screened = np.empty((nodes, some)), np.zeros(nodes, np.int64)
        _place_crests(sections, first, flight.launch_m, crest_m, screened)
        counts = Counts(
            np.zeros((nodes - 1, 3, counted, 2), np.float32),
            np.zeros((nodes - 1, 3, counted, 2, some), np.float32),
        )
        ranges_m, to_ring = rings.ranges_m, rings.plane_to_ring
        radial = Radial(
            flight, tally, rule, counts, profiles, profile, ranges_m, to_ring, crest_m, screened
        )
        scratch = _Scratch(
            np.empty((classes, 2, some)),
            np.empty((classes, 2)),
            np.zeros((2, some), np.float32),
            np.zeros((counted, 2), np.float32),
            np.empty((sizes, 5)),
            np.zeros((sizes, some), np.float32),
        )
        _start(scratch)
        for cell in range(nodes - 1):
            if screened[cell]:
                _pass_crests(sections, first, cell, over_crests, scratch)
            _count_cell(cell, passage, last_node, radial, scratch)
        in_rings = np.zeros((2, tables.shape[1], nodes, some), np.float32)
        _to_nodes(counts, in_rings)
        for section in range(some):
            _to_densities(in_rings, section, radial, rings, stretch, loose, tables[first + section])
        first = end


@subroutine
def _clear_crests(flight: Flight, sections: Sections, ranges_m: Array, over: Array) -> None:
    for k in range(len(over)):
        crest = sections.crest_cell[k], sections.crest_distance_m[k], sections.crest_rise_m[k]
        guesses = first_guesses(flight)
        for piece in range(over.shape[1]):
            shares, guesses = clear_crest(flight, piece, ranges_m, crest, guesses)
            over[k, piece, LOW], over[k, piece, HIGH] = shares


@subroutine
def _place_crests(
    sections: Sections, first: int, launch_m: float, crest_m: Array, screened: Array
) -> None:
    for section in range(crest_m.shape[1]):
        for node in range(len(crest_m)):
            crest_m[node, section] = NO_RIDGE_M
        for k in range(sections.crest.shape[1]):
            node = sections.node[first + section, k]
            if node < len(crest_m):
                height_m = launch_m + sections.crest_rise_m[sections.crest[first + section, k]]
                crest_m[node, section], screened[node] = max(crest_m[node, section], height_m), 1


@subroutine
def _start(scratch: _Scratch) -> None:
    for piece in range(len(scratch.open_in_all)):
        for branch in (LOW, HIGH):
            scratch.open_in_all[piece, branch] = branch
            for section in range(scratch.open_between.shape[2]):
                scratch.open_between[piece, branch, section] = branch
    for size in range(len(scratch.hop_sums)):
        for k in range(scratch.hop_sums.shape[1]):
            scratch.hop_sums[size, k] = 0
    scratch.weights[0, 0] = scratch.weights[0, 1] = 1


@subroutine
def _pass_crests(
    sections: Sections, first: int, node: int, over_crests: Array, scratch: _Scratch
) -> None:
    between, in_all = scratch.open_between, scratch.open_in_all
    for section in range(between.shape[2]):
        for k in range(sections.crest.shape[1]):
            if sections.node[first + section, k] != node:
                continue
            over = over_crests[sections.crest[first + section, k]]
            for piece in range(len(over)):
                between[piece, LOW, section] = max(between[piece, LOW, section], over[piece, LOW])
                between[piece, HIGH, section] = min(
                    between[piece, HIGH, section], over[piece, HIGH]
                )
                in_all[piece, LOW] = max(in_all[piece, LOW], over[piece, LOW])
                in_all[piece, HIGH] = min(in_all[piece, HIGH], over[piece, HIGH])


@inlined
def _arriving(scratch: _Scratch, piece: int, count: float, shares: tuple[float, float]) -> int:
    """Put in `scratch.pieces[0]` how many pieces between two shares get past the barricades.

    Gives the number of entries: one for each section, or one for all, or 0 if none gets past.
    """
    (lower, upper), pieces, between = shares, scratch.pieces[0], scratch.open_between[piece]
    if upper <= lower:
        return 0
    if lower >= scratch.open_in_all[piece, LOW] and upper <= scratch.open_in_all[piece, HIGH]:
        pieces[0] = count * (upper - lower)
        return 1
    reached = 0
    for section in range(len(pieces)):
        passed = min(upper, between[HIGH, section]) - max(lower, between[LOW, section])
        pieces[section] = count * max(passed, 0.0)
        reached += passed > 0
    return len(pieces) if reached else 0


@subroutine
def _count_cell(
    cell: int, passage: Array, last_node: Array, radial: Radial, scratch: _Scratch
) -> None:
    """The pieces that land in a cell or cross at its far node, and the hops that start there."""
    flight, tally, rule, counts, total = (
        radial.flight,
        radial.tally,
        radial.rule,
        radial.counts,
        0.0,
    )
    for count in flight.pieces:
        total += count
    tilt = radial.profiles.tilt_rad[radial.profile, cell]
    steepest = math.tan(min(rule.critical_angle_rad - tilt, 1.57)) if rule.speed_kept else -math.inf
    for piece in range(len(flight.pieces)):
        if cell >= last_node[piece]:
            continue
        count, size = flight.pieces[piece], flight.size[piece]
        for branch in (LOW, HIGH):
            near, far = passage[cell, piece, branch], passage[cell + 1, piece, branch]
            landing = min(near[ALOFT], far[ALOFT]), max(near[ALOFT], far[ALOFT])
            crossing = min(far[FEET], far[HEAD]), max(far[FEET], far[HEAD])
            landed = count * (landing[1] - landing[0])
            if landed + count * (crossing[1] - crossing[0]) <= FEWEST * total:
                continue
            mass_kg, across, down = flight.mass_kg[size], far[ACROSS], far[DOWN]
            weights = scratch.weights[: weigh(tally, size, mass_kg, across, down, scratch.weights)]
            scattered = scattered_share(across, down) if flight.smoothed else 0.0
            pieces = scratch.pieces[0, : _arriving(scratch, piece, count, crossing)]
            if len(pieces):
                scale = radial.plane_to_ring[cell + 1]
                add(counts, cell, AT_FAR_NODE, weights, scale, scattered, pieces)

            pieces = scratch.pieces[0, : _arriving(scratch, piece, count, landing)]
            near = near if near[ACROSS] > 0 else far  # nothing flew low at the near node
            flat = near[DOWN] + down < steepest * (near[ACROSS] + across)
            hops = flat and branch == LOW and landed > _FEWEST_HOPPING * total
            speed, angle = _rebound_at(0.5, near, far, rule, tilt) if hops else (0.0, 0.0)
            if speed <= 0:
                if len(pieces):
                    add(counts, cell, IN_CELL, weights, 1.0, scattered, pieces)
            elif len(flight.pieces) > 1:
                terms = landed, landed * speed, landed * angle, count, count * scattered
                _join_hop(scratch, size, pieces, terms)
            elif len(pieces):
                _split_hop(cell, near, far, pieces, radial, scratch)

    # On the lattice, the speeds of one size in a pair of cells hop as one.
    last_cell = len(counts.common) - 1
    for size in range(len(scratch.hop_sums) if cell % 2 or cell == last_cell else 0):
        sums, pieces = scratch.hop_sums[size], scratch.hop_pieces[size]
        if sums[_LANDED] > 0:
            start = min(cell // 2 * 2 + size % 2, last_cell)
            speed, angle = sums[_SPEED] / sums[_LANDED], sums[_ANGLE] / sums[_LANDED]
            hop = Hop(start, size, speed, angle, sums[_SCATTERED] / sums[_CLASSES])
            fly_hop(hop, pieces, radial, scratch.weights)
            for k in range(len(sums)):
                sums[k] = 0
            for section in range(len(pieces)):
                pieces[section] = 0


@inlined
def _rebound_at(
    part: float, near: Array, far: Array, rule: Ricochet, tilt: float
) -> tuple[float, float]:
    """Of the pieces that strike this far through a cell."""
    across = near[ACROSS] + part * (far[ACROSS] - near[ACROSS])
    return rebound(rule, across, near[DOWN] + part * (far[DOWN] - near[DOWN]), tilt)


@inlined
def _join_hop(scratch: _Scratch, size: int, pieces: Array, terms: tuple[float, ...]) -> None:
    """A hop has the mean speed and angle of all that would rebound if there were no barricade."""
    sums, hopping = scratch.hop_sums[size], scratch.hop_pieces[size]
    for k, value in enumerate(terms):
        sums[k] += value
    for section in range(len(hopping) if len(pieces) else 0):
        hopping[section] += pieces[min(section, len(pieces) - 1)]


@subroutine
def _split_hop(
    cell: int, near: Array, far: Array, pieces: Array, radial: Radial, scratch: _Scratch
) -> None:
    """For identical pieces. Near the source they strike a cell at angles whose hops end apart."""
    tilt, hopping = radial.profiles.tilt_rad[radial.profile, cell], scratch.pieces[1]
    rule = radial.rule
    span = _rebound_at(0.0, near, far, rule, tilt)[1] - _rebound_at(1.0, near, far, rule, tilt)[1]
    splits = min(max(math.ceil(abs(span) / _WIDEST_HOP_RAD), 1), _MOST_SPLITS)
    for split in range(splits):
        speed, angle = _rebound_at((split + 0.5) / splits, near, far, rule, tilt)
        angle = min(max(angle, -STEEPEST_EXIT_RAD), STEEPEST_EXIT_RAD)
        for section in range(len(hopping)):
            hopping[section] = pieces[min(section, len(pieces) - 1)] / splits
        hop = Hop(cell, radial.flight.size[0], max(speed, SLOWEST_M_S), angle, 0.0)
        fly_hop(hop, hopping, radial, scratch.weights)


@subroutine
def _to_nodes(counts: Counts, in_rings: Array) -> None:
    """Fill (sharp, scattered) × table × node × section. A cell gives half to each of its nodes."""
    for cell in range(len(counts.common)):
        for place in range(3):
            inner = np.float32(0.0 if place == AT_FAR_NODE else 0.5)
            for count in range(counts.common.shape[2]):
                row = 2 * count + (place != IN_CELL) if count < FIRST_HIT else count + FIRST_HIT
                for part in range(2):
                    own, common = (
                        counts.own[cell, place, count, part],
                        counts.common[cell, place, count, part],
                    )
                    near, far = in_rings[part, row, cell], in_rings[part, row, cell + 1]
                    for section in range(len(own)):
                        near[section] += inner * (common + own[section])
                        far[section] += (np.float32(1) - inner) * (common + own[section])


@subroutine
def _to_densities(
    in_rings: Array,
    section: int,
    radial: Radial,
    rings: Rings,
    stretch: Array,
    loose: Array,
    table: Array,
) -> None:
    """Scatter one section's pieces, and divide them by the rings' areas."""
    reached = 0
    for row in range(len(table)):
        for node in range(len(stretch)):
            table[row, node], loose[row, node] = (
                in_rings[0, row, node, section],
                in_rings[1, row, node, section],
            )
            if row < 2 and table[row, node] + loose[row, node] > 0:
                reached = max(reached, node + 1)
    for node in range(1, reached):
        walled = node > _CLOSE_NODES + 1 and radial.crest_m[node - 1, section] > NO_RIDGE_M
        summit = radial.profiles.behind_summit[radial.profile, node]
        stretch[node] = stretch[node - 1] + (walled or summit)
    scatter(loose[: len(table)], stretch[:reached], rings.exchange, loose[len(table) :], table)
    for row in range(len(table)):
        for node in range(reached):
            table[row, node] /= np.float32(rings.areas_m2[node])
