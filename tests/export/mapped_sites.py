"""One small site, which the tests of the maps set down in awkward places."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import rasterio
import shapely
from pyproj import Transformer

from georisk import Study
from georisk.export.gis import contours, geopackage, geotiff
from georisk.export.outcome import Options
from georisk.export.qgis import project
from georisk.export.web import page
from georisk.results import outcome_of
from georisk.study.notes import Condition, Doubt
from georisk.uncertainty.bands import Uncertainty
from tests.sites import frame, magazine

# Longitude, latitude and the CRS of the results.
PLACES = {
    "utm": (3.0, 55.0, "EPSG:25831"),
    "feet": (-99.3, 31.1, "EPSG:2277"),
    "degrees": (18.9, 69.6, "EPSG:4326"),
    "antimeridian": (180.0, -16.8, "EPSG:32760"),
    "turned grid at 87 south": (-60.0, -87.0, "EPSG:3031"),
}
ODD = "=<b>&amp;</script><!--`${1+1}`{{7*7}}{%x%}[% 1+1 %]'\"\\ $CURRENT_DATE é水"
NEQ_KG = 7319
HOUSE = shapely.box(130, -10, 150, 10)
COURT = shapely.box(-260, -40, -180, 40) - shapely.box(-245, -25, -195, 25)
HUT = shapely.Point(0, -170)


def plane_of(place):
    longitude, latitude, _ = PLACES[place]
    return f"+proj=tmerc +lon_0={longitude} +lat_0={latitude} +datum=WGS84"


def degrees_of(place, east, north):
    """Latitude and longitude, which runs on past 180."""
    longitude, latitude = Transformer.from_crs(plane_of(place), 4326, always_xy=True).transform(
        east, north
    )
    return latitude, longitude + 360 * round(
        (outcome_at(place).study.frame.longitude - longitude) / 360
    )


def outcome_at(place="utm", frequency=1e-5):
    """Its layers mix points with polygons, and every name is ODD."""
    return _outcome_at(place, frequency)


@cache
def _outcome_at(place, frequency):
    crs = plane_of(place)
    house = {"use": "residential", "people_day": 2.5, "people_night": 4}
    return outcome_of(
        Study.from_frames(
            frame(
                magazine(
                    id=ODD, neq_kg=NEQ_KG, frequency=frequency, geometry=shapely.box(-5, -3, 5, 3)
                ),
                magazine(id="M2", neq_kg=431, frequency=20 * frequency, at=(170, 260)),
                crs=crs,
            ),
            buildings=frame(
                {"id": "House " + ODD, "geometry": HOUSE} | house,
                {"id": "Court", "geometry": COURT, "status": "planned"} | house,
                {"id": "Hut", "geometry": HUT} | house,
                crs=crs,
            ),
            zoning=frame(
                {"id": "Zone " + ODD, "use": "residential", "status": "planned"}
                | {"geometry": shapely.box(-120, 60, -20, 200)},
                crs=crs,
            ),
            name=ODD,
            crs=PLACES[place][2],
            grid={"cell_size": 4},
        )
    )


def conditions(count, text):
    return tuple(Condition(kind, f"{kind.name} {text}") for kind in list(Doubt)[:count])


class Altered:
    """Stands in for an object whose attributes are computed, with some of them replaced."""

    def __init__(self, original, **changes):
        vars(self).update(changes, _original=original)

    def __getattr__(self, name):
        return getattr(self._original, name)


def assessed(outcome, **changes):
    return replace(outcome, assessment=Altered(outcome.assessment, **changes))


def judged(**changes):
    """The usual site, with other attributes of its verdict and its assessment."""
    outcome = outcome_at()
    return assessed(outcome, verdict=Altered(outcome.assessment.verdict, **changes), **changes)


def with_layers(outcome, **layers):
    return assessed(outcome, layers=outcome.assessment.layers | layers)


def with_maps(outcome, **changes):
    return assessed(outcome, maps=Altered(outcome.assessment.maps, **changes))


def with_bands(outcome):
    """Percentiles made up from the best estimate: contours 20 m in and out, FN a decade off."""
    best = outcome.layers["contours"]
    rings = pd.concat(
        best.assign(percentile=percentile, geometry=best.buffer(shift))
        for percentile, shift in ((10, -20), (50, 0), (90, 20))
    )
    curve = outcome.assessment.consequences.fn_curve
    bands = {"p10": curve.frequency / 10, "p50": curve.frequency, "p90": curve.frequency * 10}
    found = Uncertainty(
        samples=16,
        contours=rings[~rings.is_empty].reset_index(drop=True),
        fn_bands=pd.DataFrame({"n": curve.n, **bands}),
        expected_fatalities_per_year=(1e-7, 1e-6, 1e-5),
        pass_share=0.25,
        ranking=pd.DataFrame(),
    )
    return replace(outcome, uncertainty=found)


def with_rasters(outcome, **values):
    rasters = outcome.assessment.maps.rasters
    risk = rasters["individual_risk"]
    changed = {name: replace(risk, values=v.astype(np.float32)) for name, v in values.items()}
    rasters = rasters | changed
    own = {
        "individual_risk": rasters["individual_risk"].values,
        "hillshade": rasters.get("hillshade"),
    }
    return with_maps(outcome, rasters=rasters, **own)


def write_maps(outcome, folder, **options):
    for writer in (page, project, geopackage, contours, geotiff):
        writer.write(outcome, folder, Options(**options))
    return folder


def risk_in_file(folder, crs, x, y):
    """Read back from the GeoTIFF; NaN beyond it."""
    with rasterio.open(folder / "individual_risk.tif") as file:
        x, y = Transformer.from_crs(crs, file.crs.to_wkt(), always_xy=True).transform(x, y)
        columns, rows = np.floor(
            [(x - file.bounds.left) / file.res[0], (file.bounds.top - y) / file.res[1]]
        ).astype(int)
        inside = (rows >= 0) & (rows < file.height) & (columns >= 0) & (columns < file.width)
        return np.where(inside, file.read(1)[rows * inside, columns * inside], np.nan)
