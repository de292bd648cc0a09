"""What the maps and charts show is measured from the axes, against geodesics and the results."""

import math
import warnings

import matplotlib
import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle
from pyproj import CRS, Geod, Transformer

import georisk
from georisk.export.figures.canvas import Canvas
from georisk.export.figures.lettering import new_figure, svg_of
from georisk.export.palette import Symbol
from georisk.export.wording import IMPERIAL, METRIC
from georisk.study.frame import Frame
from tests.sites import frame, magazine, study

EARTH = Geod(ellps="WGS84")
PLACES = {
    "EPSG:28992": (5.4, 52.1),
    "EPSG:3857": (18.0, 68.0),
    "EPSG:4326": (18.0, 68.0),
    "EPSG:2263": (-73.9, 40.7),  # in feet
    "EPSG:3413": (20.0, 78.0),  # grid north is 65° from true north
    "EPSG:5513": (15.0, 50.0),  # counts south, then west
    "EPSG:2053": (29.2, -26.0),  # counts west, then south
}


def new_axes():
    return Figure((7, 5), dpi=100).add_axes((0.1, 0.1, 0.6, 0.8))


def canvas_in(crs, units=METRIC):
    canvas = Canvas(new_axes(), Frame(*PLACES[crs], CRS(crs)), (-900, -900, 900, 900), units)
    canvas.axes.apply_aspect()
    return canvas


def on_earth(canvas, pixels):
    places = canvas.axes.transData.inverted().transform(pixels)
    return Transformer.from_crs(canvas.frame.crs, 4326, always_xy=True).transform(*places.T)


@pytest.mark.parametrize("crs", PLACES)
@pytest.mark.parametrize(("units", "metres"), [(METRIC, 1), (IMPERIAL, 0.3048)])
def test_the_scale_bar_is_as_long_on_the_ground_as_it_says(crs, units, metres):
    canvas = canvas_in(crs, units)
    _, left, right = (p for p in canvas.axes.patches if isinstance(p, Rectangle))
    ends = [left.get_verts()[0], right.get_verts()[1]]
    (said,) = (t.get_text() for t in canvas.axes.texts if units.length.symbol in t.get_text())
    expected = float(said.split()[0].replace(",", "")) * metres
    assert EARTH.line_length(*on_earth(canvas, ends)) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("crs", PLACES)
def test_the_arrow_points_to_true_north_and_east_is_on_its_right(crs):
    canvas = canvas_in(crs)
    arrow = next(p for p in canvas.axes.patches if isinstance(p, Polygon)).get_verts()
    along = arrow[0] - arrow[2]
    centre = canvas.axes.transAxes.transform((0.5, 0.5))
    for step, azimuth in ((along, 0), (np.array([along[1], -along[0]]), 90)):
        (lon, to_lon), (lat, to_lat) = on_earth(canvas, [centre, centre + step])
        assert EARTH.inv(lon, lat, to_lon, to_lat)[0] == pytest.approx(azimuth, abs=0.2)


@pytest.mark.parametrize("reverse", [False, True])
def test_a_courtyard_stays_empty_whichever_way_its_ring_winds(reverse):
    canvas = canvas_in("EPSG:28992")
    hole = shapely.box(-200, -200, 200, 200, ccw=reverse).exterior
    block = shapely.Polygon(shapely.box(-500, -500, 500, 500).exterior, [hole])
    canvas.draw([block], Symbol("#ff0000", fill="#ff0000"))
    picture = FigureCanvasAgg(canvas.axes.figure)
    picture.draw()
    pixels = np.asarray(picture.buffer_rgba())[::-1]

    def is_red(east_m):
        x, y = canvas.axes.transData.transform(canvas.frame.to_results(east_m, 30.0))
        return tuple(pixels[int(y), int(x), :3]) == (255, 0, 0)

    assert [is_red(east_m) for east_m in (30.0, 350.0, 700.0)] == [False, True, False]


NAMES = ["_hidden", r"$\frac{$ 50%", "弾薬庫"]


@pytest.fixture(scope="module")
def results():
    magazines = [magazine(id=name, at=(0, 150 * k), neq_kg=8000) for k, name in enumerate(NAMES)]
    crowds = [{"at": (35, 150 * k), "people": 10 * (3 - k)} for k in range(3)]
    house = {"id": "Farm", "at": (-45, 0), "people": 3, "use": "residential"}
    site = study(*magazines, population=frame(*crowds), buildings=frame(house))
    return georisk.assess(site)


def lines_of(axes):
    legend = axes.get_legend()
    looks = lambda line: (line.get_color(), line.get_linewidth(), line.get_linestyle())  # noqa: E731
    drawn = {looks(line): line for line in axes.lines}
    return {
        text.get_text().replace("\n", " "): drawn[looks(sample)]
        for text, sample in zip(legend.get_texts(), legend.legend_handles, strict=True)
    }


def test_the_fn_chart_holds_each_frequency_up_to_its_n(results):
    n, frequency = lines_of(results.plot_fn_curve(ax=new_axes()))["Whole depot"].get_data()
    for row in results.fn_curve.itertuples():
        assert frequency[n == row.n].max() == row.frequency


def test_the_dutch_line_is_a_thousandth_over_n_squared(results):
    lines = lines_of(results.plot_fn_curve(ax=new_axes()))
    n, frequency = next(iter(lines.values())).get_data()
    assert min(n) == 10
    assert frequency == pytest.approx(1e-3 / np.array(n, float) ** 2)


def test_awkward_names_reach_the_key_and_the_map_as_text_without_warnings(results):
    chart, plan = results.plot_fn_curve(ax=new_axes()), results.plot_map("depot", ax=new_axes())
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        svg_of(chart.figure), svg_of(plan.figure)
    shown = {*NAMES[:2], "No. 3"}
    assert shown <= {label.rsplit(" (", 1)[0] for label in lines_of(chart)}
    assert shown <= {text.get_text() for text in plan.texts}


@pytest.mark.parametrize(("imperial", "metres"), [(False, 1), (True, 0.3048)])
def test_risk_against_distance_is_what_point_gives_along_the_bearing(results, imperial, metres):
    axes = results.plot_risk_against_distance(NAMES[1], 200, ax=new_axes(), imperial=imperial)
    distance, risk = lines_of(axes)["All mechanisms"].get_data()
    turn = math.radians(200)
    for k in np.flatnonzero(risk > 1e-9)[5::15]:
        range_m = distance[k] * metres
        there = results.point(range_m * math.sin(turn), 150 + range_m * math.cos(turn))
        assert risk[k] == pytest.approx(there["individual_risk"], rel=1e-3)
    assert (risk > 1e-9).sum() > 20


def test_by_default_the_line_runs_through_the_most_exposed_building(results):
    axes = results.plot_risk_against_distance(ax=new_axes())
    assert "_hidden on a bearing of 270°" in axes.get_xlabel()
    assert lines_of(axes)["dwelling, 45 m west (Farm)"].get_xdata() == pytest.approx(
        [45, 45], abs=0.01
    )


def test_a_figure_gives_the_same_svg_twice_and_changes_no_setting(results):
    before = matplotlib.rcParams.copy()
    first, second = (
        svg_of(results.plot_map(ax=new_figure(100, (5, 5, 50, 1))[1]).figure) for _ in "12"
    )
    assert first == second
    assert dict.__eq__(matplotlib.rcParams, before)


@pytest.mark.parametrize(
    ("call", "hint"),
    [
        (lambda results: results.plot_map("zonning"), 'Did you mean "zoning"'),
        (lambda results: results.plot_risk_against_distance("hidden"), 'Did you mean "_hidden"'),
        (lambda results: results.plot_risk_against_distance(None, math.nan), "true north"),
    ],
)
def test_a_wrong_argument_gets_a_remedy(results, call, hint):
    with pytest.raises(georisk.StudyError, match=hint):
        call(results)
