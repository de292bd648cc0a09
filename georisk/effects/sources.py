"""The throw sources of a store: walls, roof and casings, or those that the user gave."""

import math

import numpy as np

from georisk.catalogue import Catalogue
from georisk.catalogue.store import GivenSource, Store
from georisk.effects.throw.source import Drag, Elevation, Outlet, Source, cube_shape_factor
from georisk.units import KG_PER_LB, M_PER_FT


def sources_of(store: Store, tnt_kg: float, constants: Catalogue) -> tuple[Source, ...]:
    if tnt_kg <= 0:
        return ()
    if store.sources is not None:
        return tuple(_as_given(source, constants) for source in store.sources)
    structure = constants.value(f"magazine_types.{store.type}.structure")
    if structure == "open":
        return _casings(store, math.inf, constants)
    faces = (0,) if structure == "earth_covered" else (0, 90, 180, 270)
    walls, roof = _walls(store, faces, tnt_kg, constants), _roof(store, tnt_kg, constants)
    return walls, roof, *_casings(store, float(walls.speed_m_s[0]), constants)


def _as_given(given: GivenSource, constants: Catalogue) -> Source:
    density = constants.number(f"flight.material.{given.material}.density")
    fixed = given.drag_coefficient
    return Source(
        "given",
        given.material,
        count=np.array([given.count]),
        mass_kg=np.array([given.mass_kg]),
        speed_m_s=np.array([given.velocity_m_s]),
        shape_factor=given.shape_factor or cube_shape_factor(density),
        drag=Drag.named("cube", constants) if fixed is None else Drag.constant(fixed),
        elevation=Elevation.gaussian(*given.elevation_deg),
        height_m=given.height_m,
        outlets=(Outlet(1.0, *given.azimuth_deg) if given.azimuth_deg else Outlet(),),
    )


def _slab(
    store: Store, thickness_m: float, area_m2: float, tnt_kg: float, constants: Catalogue
) -> dict:
    density = constants.number("flight.material.concrete.density")
    loading = tnt_kg / store.volume_m3 * M_PER_FT**3 / KG_PER_LB
    known = constants.array("debris.concrete_distribution.loading_density")
    percent = constants.array("debris.concrete_distribution.percent")
    shares = np.array([np.interp(loading, known, column) for column in percent.T[:-1]]) / 100
    mass = constants.array("debris.bins.concrete") * KG_PER_LB
    speed = constants.number("debris.launch.coefficient") * math.sqrt(
        tnt_kg / (store.volume_m3 ** (2 / 3) * density * thickness_m)
    )
    return {
        "material": "concrete",
        "count": shares * density * thickness_m * area_m2 / mass,
        "mass_kg": mass,
        "speed_m_s": np.full(len(mass), speed),
        "shape_factor": cube_shape_factor(density),
        "drag": Drag.named("cube", constants),
        "speed_spread": constants.number("debris.launch.speed_spread"),
    }


def _walls(store: Store, faces: tuple[int, ...], tnt_kg: float, constants: Catalogue) -> Source:
    mean, sd, azimuth_sd = (
        constants.number(f"debris.wall.{name}")
        for name in ("elevation_mean", "elevation_sd", "azimuth_sd")
    )
    plan = (store.width_m, store.length_m)
    widths = [plan[face // 90 % 2] for face in faces]
    outlets = [
        Outlet(w / sum(widths), face, azimuth_sd, plan[1 - face // 90 % 2] / 2, w, store.height_m)
        for face, w in zip(faces, widths, strict=True)
    ]
    if not store.oriented:
        peak = max(widths) / sum(widths) * 360 / (azimuth_sd * math.sqrt(2 * math.pi))
        outlets = [Outlet(peak, None, 0, min(plan) / 2, max(plan), store.height_m)]
    return Source(
        "walls",
        **_slab(store, store.wall_m, sum(widths) * store.height_m, tnt_kg, constants),
        elevation=Elevation.gaussian(mean, sd),
        height_m=store.height_m / 2,
        outlets=tuple(outlets),
    )


def _roof(store: Store, tnt_kg: float, constants: Catalogue) -> Source:
    return Source(
        "roof",
        **_slab(store, store.roof_m, store.length_m * store.width_m, tnt_kg, constants),
        elevation=Elevation.gaussian(90, constants.number("debris.roof.elevation_sd")),
        height_m=store.height_m,
    )


def _casings(store: Store, fastest_m_s: float, constants: Catalogue) -> tuple[Source, ...]:
    """Mott's masses at Gurney's speed, from the outer layer of the stack."""
    item_kg, mott = (constants.number(f"debris.casing.{n}") for n in ("item_neq", "mott_parameter"))
    edges = np.linspace(1, 14, 40)
    sources = []
    for part in store.stock:
        ratio = constants.number(f"munitions.{part.munition}.casing_ratio")
        if ratio == 0:
            continue
        items = part.neq_kg / item_kg
        casing_kg = min(items, 2 * items**0.5) * item_kg * ratio
        speed = constants.number("debris.casing.gurney_speed") / math.sqrt(ratio + 0.5)
        sources.append(
            Source(
                "casings",
                "steel",
                count=-np.diff(np.exp(-edges)) * casing_kg / (2 * mott**2),
                mass_kg=(mott * (edges[1:] + edges[:-1]) / 2) ** 2,
                speed_m_s=np.full(len(edges) - 1, min(speed, fastest_m_s)),
                shape_factor=constants.number("debris.casing.shape_factor"),
                drag=Drag.named("irregular", constants),
                elevation=Elevation.bands(
                    constants.value("debris.casing.elevation_edges"),
                    constants.value("debris.casing.elevation_shares"),
                ),
                height_m=min(store.height_m / 2, 1.0),
                speed_spread=constants.number("debris.launch.speed_spread"),
            )
        )
    return tuple(sources)
