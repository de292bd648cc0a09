"""Each magazine's debris and fragment distance, as a polygon."""

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georisk.effects.throw.hazard_distance import hazard_distances
from georisk.risk.site import Site

_LEAST_M = 0.1  # keeps the outline from touching itself on bearings with no hazard


def hazard_distance_layer(site: Site) -> GeoDataFrame:
    """`distance_m` is the farthest, from the centre. A magazine that has none has no row."""
    ids, farthest, outlines = [], [], []
    for event in site.events:
        for magazine, footprint in zip(event.magazines, event.footprints, strict=True):
            density = footprint.hazardous_density[:-1]
            distances = hazard_distances(density, footprint.mesh, site.study.constants)
            if distances.any():
                points = footprint.axes.place(distances.clip(_LEAST_M), footprint.mesh.bearings_deg)
                ids.append(magazine.id)
                farthest.append(float(distances.max()))
                outlines.append(shapely.Polygon(np.stack(points, axis=1)))
    columns = {"magazine": np.array(ids, object), "distance_m": np.array(farthest, float)}
    return GeoDataFrame(columns, geometry=outlines, crs=site.study.frame.local)
