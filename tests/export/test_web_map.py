"""In real Chromium, without a screen. Every request is recorded and aborted."""

import io
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame
from markupsafe import escape
from PIL import Image, ImageColor
from pyproj import Geod, Transformer

from georisk.export import palette
from georisk.export.gis import geotiff
from georisk.export.outcome import Options
from georisk.export.web import page as web_map
from georisk.export.web.page import web_page
from georisk.study.notes import Notes
from tests.export import mapped_sites as sites

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]
DIGITS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
DESKTOP = {"viewport": {"width": 1100, "height": 750}}
PHONE = {"viewport": {"width": 375, "height": 667}, "is_mobile": True, "has_touch": True}


class Reader:
    """Someone at the map."""

    def __init__(self, page):
        self.page, self.requests, self.errors = page, [], []
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda m: m.type == "error" and self.errors.append(m.text))
        page.context.route(re.compile("^(?!file:)"), self._abort)

    def _abort(self, route):
        self.requests.append(route.request.url)
        route.abort()

    def look_at(self, latitude, longitude, zoom=19):
        # A function that gave the map back would have Playwright copy all of it.
        script = "([at, zoom]) => { map_georisk.closePopup().setView(at, zoom, {reset: true}) }"
        self.page.evaluate(script, [[latitude, longitude], zoom])

    def click(self, latitude, longitude):
        self.look_at(latitude, longitude)
        box = self.page.locator(".folium-map").bounding_box()
        self.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        return self.popup.inner_text()

    @property
    def popup(self):
        return self.page.locator(".leaflet-popup-content").last

    def details(self):
        names, values = (self.popup.locator(kind).all_text_contents() for kind in ("dt", "dd"))
        return dict(zip(names[::-1], values[::-1], strict=True))

    def show_only(self, *layers):
        self.page.locator("[data-layer]").evaluate_all(
            """(boxes, wanted) => boxes.forEach((box) => {
                if (box.checked !== wanted.includes(box.dataset.layer)) box.click() })""",
            list(layers),
        )

    def drag_and_zoom_in(self):
        mouse = self.page.mouse
        mouse.move(700, 400)
        mouse.down()
        mouse.move(660, 430, steps=3)
        mouse.up()
        self.page.evaluate(
            """() => new Promise((done) => {
                map_georisk.stop().once("zoomend", () => done()).zoomIn(0.75) })"""
        )

    def picture(self):
        """The map's colours, and each pixel's latitude and longitude."""
        self.page.locator(".leaflet-tile:not([style*='opacity: 1'])").first.wait_for(
            state="detached"
        )
        image = Image.open(io.BytesIO(self.page.locator(".folium-map").screenshot()))
        script = """([width, height]) => {
            const at = (k) => map_georisk.containerPointToLatLng([k + 0.5, k + 0.5]);
            const along = (length, axis) => Array.from({length}, (_, k) => at(k)[axis]);
            return [along(width, "lng"), along(height, "lat")] }"""
        longitude, latitude = np.meshgrid(*self.page.evaluate(script, list(image.size)))
        return np.array(image.convert("RGB"), float), latitude, longitude


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("Chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture
def read(browser, tmp_path):
    """Opens an outcome's map, and afterwards insists on no request and no error."""
    readers = []

    def opened(outcome, name="map.html", device=DESKTOP, **options):
        for writer in (web_map, geotiff):
            writer.write(outcome, tmp_path, Options(**options))
        reader = Reader(browser.new_context(**device).new_page())
        readers.append(reader)
        reader.page.goto((tmp_path / name).as_uri())
        reader.page.locator("#status").wait_for(state="detached")
        return reader

    yield opened
    for reader in readers:
        reader.page.context.close()
        assert (reader.requests, reader.errors) == ([], [])


def number_in(text):
    mantissa, exponent = re.search(r"([\d.]+) × 10(-?\d+)", text.translate(DIGITS)).groups()
    return float(f"{mantissa}e{exponent}")


def noisy(outcome):
    """Every cell differs from its neighbours, so a click in the wrong one shows."""
    shape = outcome.assessment.maps.rasters["individual_risk"].values.shape
    values = 10 ** np.random.default_rng(1).uniform(-13, -2, shape)
    return sites.with_rasters(outcome, individual_risk=values)


@pytest.mark.parametrize("place", sites.PLACES)
def test_a_click_gives_the_risk_in_that_cell_of_the_raster(read, place, tmp_path):
    outcome = noisy(sites.outcome_at(place))
    reader, grid = read(outcome), outcome.assessment.maps.grid
    x, y = grid.centres()
    # Off the cell's centre, in the grid's corners and its middle.
    for row, column, shift in (
        (0, 0, -0.3),
        (0, -1, 0.3),
        (-1, 0, 0.3),
        (-1, -1, -0.3),
        (70, 41, 0.3),
    ):
        at = x[column] + shift * grid.cell_width, y[row] + shift * grid.cell_height
        longitude, latitude = Transformer.from_crs(grid.frame.crs, 4326, always_xy=True).transform(
            *at
        )
        longitude += 360 * round((grid.frame.longitude - longitude) / 360)
        expected = sites.risk_in_file(tmp_path, grid.frame.crs, *at)
        assert number_in(reader.click(latitude, longitude)) == pytest.approx(
            expected, rel=0.01, abs=0
        )
    assert "beyond the risk grid" in reader.click(*sites.degrees_of(place, 3000, 3000))


def test_a_cell_without_risk_says_how_low_it_is(read):
    outcome = sites.outcome_at()
    nothing = 0 * outcome.assessment.maps.rasters["individual_risk"].values
    reader = read(sites.with_rasters(outcome, individual_risk=nothing))
    assert "Below 1 × 10⁻¹⁵ a year" in reader.click(*sites.degrees_of("utm", 50, 50))


@pytest.mark.parametrize("place", ["turned grid at 87 south", "antimeridian"])
def test_the_surface_lies_exactly_under_its_contours(read, place):
    outcome = sites.outcome_at(place)
    reader = read(outcome)
    reader.show_only("individual_risk")
    reader.drag_and_zoom_in()
    colours, latitude, longitude = (part[90:-60:3, :-60:3] for part in reader.picture())
    to_metres = Transformer.from_crs(4326, outcome.study.frame.local, always_xy=True)
    x, y = to_metres.transform(longitude, latitude)
    pixel_m = np.hypot(x[0, 1] - x[0, 0], y[0, 1] - y[0, 0]) / 3
    paper = colours[0, 0]
    fills = np.array([ImageColor.getrgb(colour) for colour in palette.RISK.values()])
    shades = np.vstack([paper, paper + palette.RISK_OPACITY * (fills - paper)])
    band = np.abs(colours[..., None, :] - shades).sum(axis=-1).argmin(axis=-1)
    for rank, contour in enumerate(outcome.assessment.maps.contours[::-1], 1):
        inside = shapely.contains_xy(contour.geometry, x, y)
        wrong = inside != (band >= rank)
        assert inside.sum() > 5
        astray = shapely.distance(shapely.points(x[wrong], y[wrong]), contour.geometry.boundary)
        assert astray.max(initial=0) < 2 * pixel_m

    reader.show_only("contours")
    colours, latitude, longitude = (part[90:-60, :-60] for part in reader.picture())
    inked = colours.min(axis=2) < 180
    ink = shapely.points(*to_metres.transform(longitude[inked], latitude[inked]))
    lines = outcome.layers["contours"].boundary.union_all()
    assert len(ink) > 500
    assert np.quantile(shapely.distance(ink, lines), 0.7) < 2 * pixel_m  # the rest is labels


def test_a_click_on_a_building_gives_its_people_and_leading_cause(read):
    outcome = sites.outcome_at()
    reader, house = read(outcome), outcome.layers["buildings"].iloc[0]
    reader.click(*sites.degrees_of("utm", 140, 0))
    found = reader.details()
    assert (found["People by day"], found["People at night"]) == ("2.5", "4")
    assert found["Leading magazine"] == sites.ODD
    assert found["Leading mechanism"] == house["leading_mechanism"]
    assert number_in(found["Risk indoors"]) == pytest.approx(
        house["individual_risk_indoors"], rel=0.01, abs=0
    )
    assert "Building Hut" in reader.click(*sites.degrees_of("utm", 0, -170))
    assert "Building Court" in reader.click(*sites.degrees_of("utm", -190, 0))
    assert "Building" not in reader.click(*sites.degrees_of("utm", -220, 0))  # its yard


def test_a_click_explains_arcs_infringements_and_conflicts(read):
    outcome = sites.outcome_at()
    reader = read(outcome, imperial=True)
    arcs = outcome.layers["qd_arcs"]
    arc = arcs[(arcs["rule"] == "inhabited_building") & (arcs["magazine"] == sites.ODD)].iloc[0]
    reader.click(*sites.degrees_of("utm", 0, -3 - arc["distance_m"]))
    assert reader.details()["Distance"] == f"{arc['distance_m'] / 0.3048:,.0f} ft"
    assert re.search("Infringement: .*Hut", reader.click(*sites.degrees_of("utm", 0, -170)))
    assert "Conflict in zone" in reader.click(*sites.degrees_of("utm", -30, 70))
    reader.show_only()
    assert "zone" not in reader.click(*sites.degrees_of("utm", -30, 70))


def test_names_stay_text(read):
    reader = read(sites.outcome_at())
    page = reader.page
    assert page.title() == sites.ODD + ": risk map"
    assert page.locator("h1").text_content() == sites.ODD
    assert sites.ODD in page.locator(".name").all_text_contents()
    assert sites.ODD in page.locator("#reasons").text_content()
    reader.click(*sites.degrees_of("utm", 140, 0))
    assert reader.popup.locator("h3").first.text_content() == "Building House " + sites.ODD
    assert page.locator("b").count() == 0


@pytest.mark.parametrize(
    ("result", "count", "text", "colour"),
    [
        ("pass", 0, "Pass", palette.GREEN),
        ("pass", 3, "Pass, on 3 conditions", palette.AMBER),
        ("fail", 2, "Fail", palette.RED),
    ],
)
def test_only_a_pass_without_conditions_is_green(read, result, count, text, colour):
    conditions = sites.conditions(count, sites.ODD)
    page = read(sites.judged(result=result, conditions=conditions)).page
    banner = page.locator("#verdict")
    assert banner.inner_text() == text
    shown = banner.evaluate("banner => getComputedStyle(banner).backgroundColor")
    assert ImageColor.getrgb(shown) == ImageColor.getrgb(colour)
    assert page.locator("#conditions li:visible").all_inner_texts() == [c.text for c in conditions]


def test_the_scale_bar_is_true_in_the_arctic(read):
    reader = read(sites.outcome_at("degrees"))
    bar = reader.page.locator(".leaflet-control-scale-line")
    _, latitude, longitude = reader.picture()
    width = round(bar.bounding_box()["width"])
    ends = longitude[375, 0], latitude[375, 0], longitude[375, width], latitude[375, width]
    metres = Geod(ellps="WGS84").inv(*ends)[2]
    assert float(bar.inner_text().removesuffix(" m")) == pytest.approx(metres, rel=0.02)


def test_tiles_are_asked_for_only_once_the_reader_switches_them_on(read):
    reader = read(sites.outcome_at())
    assert reader.requests == []
    with reader.page.expect_event("requestfailed"):
        reader.page.get_by_label("OpenStreetMap").check()
    assert {url.split("/")[2] for url in reader.requests} == {"tile.openstreetmap.org"}
    reader.page.reload()
    reader.page.locator("#status").wait_for(state="detached")
    reader.requests.clear()
    reader.errors.clear()
    assert not reader.page.get_by_label("OpenStreetMap").is_checked()


def test_hillshade_darkens_slopes_in_shadow_and_leaves_level_ground_clear(read, tmp_path):
    outcome = sites.outcome_at("turned grid at 87 south")
    risk = outcome.assessment.maps.rasters["individual_risk"].values
    reader = read(sites.with_rasters(outcome, hillshade=np.where(risk > 1e-6, 0.1, 0.5**0.5)))
    reader.show_only("hillshade")
    colours, latitude, longitude = (part[90:-60, :-60] for part in reader.picture())
    risk = sites.risk_in_file(tmp_path, 4326, longitude, latitude)
    assert np.quantile(colours[risk > 3e-6], 0.9) < 180
    assert np.quantile(np.abs(colours[risk < 1e-7] - colours[0, 0]), 0.99) <= 2


def test_the_fn_curve_and_its_band_stand_at_their_values_on_the_axes(read):
    outcome = sites.with_bands(sites.outcome_at())
    page = read(outcome).page
    ticks = page.locator("#fn .frequency").all()
    heights = [float(tick.get_attribute("y")) for tick in ticks]
    exponents = [int(tick.text_content().translate(DIGITS)[2:]) for tick in ticks]

    def highest(name):
        height = float(page.locator(f"#fn-{name}").get_attribute("points").split()[0].split(",")[1])
        return 10 ** np.interp(height, heights, exponents)

    any_death = outcome.assessment.consequences.fn_curve.frequency[0]
    assert highest("curve") == pytest.approx(any_death, rel=0.02)
    assert highest("band") == pytest.approx(10 * any_death, rel=0.02)
    assert page.locator("#fn-criterion").count() == 1
    assert page.get_by_label("Percentile contours").is_checked()
    assert "passes in 25% of 16 samples" in page.locator("#panel").inner_text()


def test_on_a_phone_the_map_fills_the_screen_and_a_tap_can_be_read(read):
    reader = read(sites.outcome_at(), device=PHONE)
    page = reader.page
    box = page.locator(".folium-map").bounding_box()
    assert box["width"] == 375 and box["height"] > 500
    assert page.locator("#verdict").inner_text() == "Fail"
    reader.look_at(*sites.degrees_of("utm", 140, 0), zoom=16)
    page.touchscreen.tap(375 / 2, box["height"] / 2)
    assert "People by day" in reader.popup.inner_text()
    popup = page.locator(".leaflet-popup").bounding_box()
    assert popup["x"] >= 0 and popup["x"] + popup["width"] <= 375
    assert not page.get_by_label("Buildings").is_visible()
    page.locator("#fold").tap()
    page.get_by_label("Buildings").uncheck()


def test_a_site_with_no_contour_still_has_a_map(read):
    reader = read(sites.outcome_at(frequency=1e-12))
    assert number_in(reader.click(*sites.degrees_of("utm", 5, 5))) == pytest.approx(
        1e-12, rel=0.01, abs=0
    )


def test_the_public_edition_gives_the_risk_but_not_the_stock(read):
    outcome = sites.outcome_at()
    full, public = read(outcome), read(outcome, "map_public.html", public=True)
    at = sites.degrees_of("utm", 0, 0)
    assert number_in(full.click(*at)) == number_in(public.click(*at))
    assert full.details()["Net explosive quantity"] == f"{sites.NEQ_KG:,} kg"
    assert set(public.details()) <= {"Status"}
    assert public.page.locator("#verdict").inner_text() == "Fail"


def test_the_public_source_does_not_depend_on_what_is_stored():
    """Packed data cannot be searched, so change all that is private and compare the pages."""
    secret = "It holds 7,319 kg."
    outcome = sites.judged(
        conditions=sites.conditions(16, secret), departures=(secret,), turning_sentence=secret
    )
    magazines = outcome.layers["magazines"].assign(
        neq_kg=1.0, munition="other", hazard_division="1.3", type="light", frequency=0.1
    )
    revealing = ("qd_arcs", "infringements", "hazard_distances", "magazine_groups")
    revealing += ("restriction_zones", "zoning_conflicts")
    layers = {name: outcome.layers[name].iloc[:0] for name in revealing}
    layers |= {"magazines": magazines, "novel": magazines}
    layers["buildings"] = outcome.layers["buildings"].assign(novel=sites.NEQ_KG)
    other = sites.judged(
        reasons=("a",),
        notes=Notes(["b"]),
        turning_sentence="c",
        conditions=sites.conditions(16, "d"),
        departures=("e",),
    )
    other = sites.with_layers(other, **layers)
    assert web_page(outcome, False, False) != web_page(other, False, False)
    public = web_page(outcome, True, False)
    assert public == web_page(other, True, False)
    text = public.split("<body>")[1].split('<svg id="fn"')[0]
    assert not re.search(r"7,?319|\bkg\b|\bbare\b|open.stack|HD|division \d", text)
    assert all(escape(kind.public) in text for kind, _ in outcome.assessment.conditions)


def test_both_editions_say_so_when_the_grid_cuts_a_contour():
    whole = sites.outcome_at()
    contours = tuple(replace(contour, closed=False) for contour in whole.assessment.maps.contours)
    cut = sites.with_maps(whole, contours=contours)
    for public in (False, True):
        assert "the risk goes on" in web_page(cut, public, False)
        assert "the risk goes on" not in web_page(whole, public, False)


def test_the_public_edition_is_written_only_on_request(tmp_path):
    web_map.write(sites.outcome_at(), tmp_path, Options())
    assert [path.name for path in tmp_path.iterdir()] == ["map.html"]


def test_a_large_study_stays_under_ten_megabytes_and_answers_clicks(read, tmp_path):
    outcome, random = sites.outcome_at(), np.random.default_rng(2)
    grid = replace(outcome.assessment.maps.grid, columns=2000, rows=2000)
    # Far rougher than any real surface: each cell is up to 30% off the trend.
    risk = np.geomspace(1e-3, 1e-12, 2000) * random.uniform(0.7, 1.3, (2000, 2000))
    houses = outcome.layers["buildings"].iloc[np.zeros(20_000, int)].reset_index(drop=True)
    centres = random.uniform(-4000, 4000, (20_000, 2))
    for column in houses.select_dtypes(float):
        houses[column] = random.random(20_000)
    houses = GeoDataFrame(
        houses.assign(id=[f"BATIMENT{k:016}" for k in range(20_000)]),
        geometry=shapely.buffer(shapely.points(centres), random.uniform(4, 9, 20_000), quad_segs=4),
        crs=houses.crs,
    )
    rasters = {"individual_risk": outcome.assessment.maps.rasters["individual_risk"]}
    large = sites.with_layers(
        sites.with_maps(outcome, grid=grid, rasters=rasters), buildings=houses
    )
    reader = read(
        sites.with_rasters(large, individual_risk=risk, hillshade=random.random(risk.shape))
    )
    assert (tmp_path / "map.html").stat().st_size < 10e6
    last = houses.iloc[-1:].centroid.to_crs(4326).iloc[0]
    assert "BATIMENT0000000000019999" in reader.click(last.y, last.x)
