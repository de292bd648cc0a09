"""How much of a fire can be seen over the ground and the barricades."""

import numpy as np

from georisk.arrays import Array
from georisk.effects.surroundings import Surroundings


def visible_share(
    around: Surroundings, flame_top_m: float, eye_m: float, bearings_deg: Array, ranges_m: Array
) -> Array:
    """Bearing × range: the share of the flames' height that no crest hides.

    A crest nearer than the flames are tall hides nothing, as they may roll over it.
    """
    ground = around.ground(bearings_deg, ranges_m)
    eye = ground + eye_m
    crests = around.crests(np.zeros((len(bearings_deg), 2)), bearings_deg, float(ranges_m[-1]))
    screens = list(zip(crests.distance_m.T[:, :, None], crests.height_m.T[:, :, None], strict=True))
    if around.relief is not None:
        screens += [(ranges_m[k], ground[:, [k]]) for k in range(len(ranges_m))]
    hidden_m = np.zeros_like(eye)
    for distance, height in screens:
        between = (distance > flame_top_m) & (distance < ranges_m)
        behind = np.where(between, ranges_m - distance, 1.0)
        shadow = eye + (height - eye) * ranges_m / behind
        hidden_m = np.where(between, np.maximum(hidden_m, shadow), hidden_m)
    return (1 - hidden_m / flame_top_m).clip(0, 1)
