"""The report is read back as a person would get it: HTML through a parser, PDF through poppler."""

import hashlib
import os
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas import GeoDataFrame
from matplotlib.figure import Figure
from PIL import Image, ImageColor

import georisk
from georisk.export import palette
from georisk.export.gis import tables
from georisk.export.outcome import Options
from georisk.export.report.document import write
from georisk.results import Results, outcome_of
from georisk.uncertainty.bands import Uncertainty
from tests.export import mapped_sites
from tests.sites import DEMO, frame, magazine, study

pytestmark = [
    pytest.mark.skipif(not shutil.which("pdftotext"), reason="poppler-utils is not installed"),
    pytest.mark.filterwarnings("error"),
]
AWKWARD = [
    "<b>M</b> & <script>",
    "`a` {{ 7*7 }} {% x %}",
    '#panic("x") *b* _c_',
    "=1+1 // $x^2$ @r",
    "</title>\\n -- 'q'",
]


def squeezed(text):
    return "".join(text.split())


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.parts, self.rows = set(), [], [], []
        self._in_cell = False
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]
        if tag == "tr":
            self.rows.append([])
        if tag == "td":
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag != "td"

    def handle_data(self, data):
        if self.lasttag != "style":
            self.parts.append(data)
        if self._in_cell:
            self.rows[-1][-1] += data.replace("\u00a0", " ")


class Written:
    def __init__(self, outcome, folder, **options):
        write(outcome, folder, Options(**options))
        self.outcome, self.folder = outcome, folder
        self.page = Page((folder / "report.html").read_text("utf-8"))
        self.html = squeezed("".join(self.page.parts))
        command = ["pdftotext", "-raw", "-enc", "UTF-8", os.fspath(folder / "report.pdf"), "-"]
        text = subprocess.run(command, capture_output=True, check=True).stdout.decode()
        self.pages = [re.sub(r".* \d+ / \d+\s*$", "", page) for page in text.split("\f")]
        self.pdf = squeezed("".join(self.pages))

    def says(self, text):
        return squeezed(text) in self.html and squeezed(text) in self.pdf

    def rows_with(self, *cells):
        """A cell may also be a label that ends with that id."""
        return [
            row
            for row in self.page.rows
            if all(any(c == cell or c.endswith(f"({cell})") for c in row) for cell in cells)
        ]

    def colours_on_page_one(self):
        """Which of the verdicts' colours fill a banner's worth of it."""
        command = ["pdftoppm", "-l", "1", "-r", "30", "-png", "-singlefile", "report.pdf", "one"]
        subprocess.run(command, cwd=self.folder, check=True)
        pixels = np.array(Image.open(self.folder / "one.png").convert("RGB"), int)
        return [
            colour
            for colour in palette.VERDICT.values()
            if (np.abs(pixels - ImageColor.getrgb(colour)).max(axis=2) < 3).mean() > 0.01
        ]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return Written(outcome_of(georisk.load_study(DEMO)), tmp_path_factory.mktemp("demo"))


@pytest.fixture(scope="module")
def planned_house():
    """Under NATO's D13, 27,000 kg needs 22.2 × 30 = 666 m."""
    house = {
        "id": "Plot 9 m",
        "at": (555, 0),
        "use": "residential",
        "status": "planned",
        "people": 3,
    }
    return outcome_of(study(magazine(neq_kg=27_000), buildings=frame(house)))


def test_page_one_has_the_verdict_and_its_reasons_and_the_map_follows(demo):
    assessment, first = demo.outcome.assessment, squeezed(demo.pages[0])
    for text in (
        assessment.headline,
        *assessment.verdict.reasons,
        assessment.verdict.turning_sentence,
    ):
        assert squeezed(text) in first
    assert "Figure1Licensingmap" in squeezed("".join(demo.pages[:2]))
    assert "Contents" in demo.pages[1]


@pytest.mark.parametrize(
    ("result", "count", "text", "colour"),
    [
        ("pass", 0, "Pass", palette.GREEN),
        ("pass", 3, "Pass, on 3 conditions", palette.AMBER),
        ("incomplete", 2, "Incomplete", palette.VERDICT["incomplete"]),
        ("fail", 2, "Fail", palette.RED),
    ],
)
def test_only_a_pass_without_conditions_is_green(result, count, text, colour, tmp_path):
    conditions = mapped_sites.conditions(count, "must hold.")
    outcome = mapped_sites.judged(result=result, conditions=conditions)
    report, card = Written(outcome, tmp_path), Results(outcome)._repr_html_()
    assert report.colours_on_page_one() == [colour]
    assert text in report.pages[0].splitlines()
    html = (tmp_path / "report.html").read_text("utf-8")
    assert re.search(f'id="verdict" style="background: {colour}[^>]*>{text}<', html)
    assert f"background:{colour}" in card and f">{text}<" in card
    for condition in conditions:
        assert squeezed(condition.text) in squeezed(report.pages[0])
        assert condition.text in html.split("</header>")[0] and condition.text in card


@pytest.mark.parametrize("filler", ["It needs 1,017 m of open ground. " * 25, "W" * 900])
def test_page_one_stays_one_page_however_long_its_lists(filler, tmp_path):
    outcome = mapped_sites.judged(
        reasons=tuple(f"Reason {k}. {filler}" for k in range(12)),
        conditions=mapped_sites.conditions(16, filler),
        departures=tuple(f"Departure {k}. {filler}" for k in range(30)),
        without_departures="incomplete",
        turning_sentence="It would turn at 3e-07 a year.",
    )
    report, assessment = Written(outcome, tmp_path), outcome.assessment
    first = squeezed(report.pages[0])
    for text in (
        *(
            "Reason 0.",
            "Departure 0.",
            "30 changes",
            "the result is: incomplete",
            assessment.verdict.turning_sentence,
        ),
        *(kind.name for kind, _ in assessment.conditions),
        *("What one accident would do", "This page is shortened"),
    ):
        assert squeezed(text) in first
    whole = [
        *assessment.verdict.reasons,
        *assessment.departures,
        *(text for _, text in assessment.conditions),
    ]
    assert all(map(report.says, whole))


def test_both_editions_hold_every_reason_warning_and_assumption(demo):
    outcome = demo.outcome
    notes = [*outcome.assessment.verdict.reasons, *outcome.warnings, *outcome.notes.assumptions]
    assert len(notes) > 5
    assert [note for note in notes if not demo.says(note)] == []


def test_the_constants_stand_in_a_csv_for_excel_and_not_in_the_report(demo, tmp_path):
    first, *others = demo.outcome.assessment.constants
    constants = [replace(first, value="=1+1", source="@Müller, 1999"), *others]
    tables.write(mapped_sites.assessed(demo.outcome, constants=constants), tmp_path, Options())
    assert (tmp_path / "constants.csv").read_bytes().startswith(b"\xef\xbb\xbfkey,value,unit")
    table = pd.read_csv(tmp_path / "constants.csv", dtype=str).set_index("key")
    assert table["status"].to_dict() == {constant.key: constant.status for constant in constants}
    assert table.iloc[0][["value", "source"]].tolist() == ["'=1+1", "'@Müller, 1999"]
    assert float(table["value"]["flight.exposure.hazardous_energy"]) == 79
    assert demo.says("constants.csv") and not demo.says("flight.exposure")


def test_the_inputs_checksums_and_the_version_are_on_record(demo):
    for path in (DEMO, DEMO.with_name("depot.gpkg")):
        assert demo.says(hashlib.sha256(path.read_bytes()).hexdigest())
    assert demo.says(f"georisk {georisk.__version__}")


def test_with_terrain_it_shows_relief_and_says_that_blast_takes_no_credit(demo):
    assert demo.says("Blast takes no credit from terrain")
    axes = Results(demo.outcome).plot_map(ax=Figure().add_subplot())
    assert axes.images[0].get_array().std() > 1


def test_the_html_needs_nothing_but_itself(demo):
    assert len(demo.page.addresses) > 10
    assert all(address.startswith(("data:", "#")) for address in demo.page.addresses)
    assert ElementTree.parse(demo.folder / "fn_curve.svg").getroot().tag.endswith("svg")


def test_a_hand_worked_infringement_is_tabulated(planned_house, tmp_path):
    report = Written(planned_house, tmp_path)
    assert report.rows_with("Plot 9 m", "M1", "666", "555", "83%", "refused")
    assert report.rows_with("M1", "27,000", "666")
    assert "Fail" in report.pages[0]


def test_page_one_shows_a_hospital_at_half_its_distance_among_worse_standings(tmp_path):
    planned = {"use": "residential", "status": "planned", "people": 1}
    sites = [{"at": (600 + k, 0)} | planned for k in range(8)]
    sites.append({"id": "Planned school", "at": (-1300, 0)} | planned | {"use": "school"})
    sites.append({"name": "St Luke's", "at": (0, 680), "use": "hospital", "people": 1})
    site = study(magazine(neq_kg=27_000, frequency=1e-7), buildings=frame(*sites))
    table = Written(outcome_of(site), tmp_path).pages[0].partition("closest of each kind")[2]
    assert re.search(r"St Luke's M1 vulnerable building 680 1,332 51% . tolerated", table)
    assert table.count("refused") == 2
    assert "1,300 1,332 97%" in table  # 97.6% is rounded down, as in the verdict's reasons


def test_imperial_units_reach_tables_and_sentences(planned_house, tmp_path):
    report = Written(planned_house, tmp_path, imperial=True)
    # 666 m is 2,185.04 ft, and 555 m is 1,820.87 ft.
    assert report.rows_with("Plot 9 m", "2,185", "1,821")
    assert report.rows_with("M1", "59,525", "2,185")
    assert report.says("666 m (2,185 ft)")
    assert not report.says("Plot 9 m (29.5 ft)")
    assert not re.search(r",\s(m|kg|ha)$", "\n".join(report.page.parts), re.MULTILINE)


def test_awkward_names_appear_as_that_text(tmp_path):
    magazines = [magazine(id=name, at=(120 * k, 0)) for k, name in enumerate(AWKWARD)]
    house = {"id": "<i>House</i>", "at": (0, 30), "people": 4, "use": "residential"}
    zone = {"id": "[$z$]", "geometry": shapely.box(0, 20, 90, 90), "use": "residential"}
    site = study(*magazines, name=" ".join(AWKWARD), buildings=frame(house), zoning=frame(zone))
    outcome = outcome_of(site)
    report, card = Written(outcome, tmp_path), Page(Results(outcome)._repr_html_())
    for name in (*AWKWARD, house["id"], zone["id"]):
        assert report.rows_with(name), name
        assert squeezed(name) in report.pdf, name
    assert " ".join(AWKWARD) in "".join(card.parts)
    assert not {"script", "b"} & (report.page.tags | card.tags)
    ElementTree.parse(tmp_path / "fn_curve.svg")


def test_names_and_labels_stand_in_for_register_ids(tmp_path):
    home = {"use": "residential", "people": 2}
    houses = frame(
        {"id": "BATIMENT0000000257451515", "at": (150, 0), "use": "hospital", "people": 9},
        {"id": "BATIMENT0000000257451516", "at": (0, 140), "name": "Mill House"} | home,
    )
    zone = {"id": "SURFACTI0000000060517195", "geometry": shapely.box(-190, -9, -160, 9)}
    zones = frame(zone | {"use": "school"})
    site = study(magazine(id="PES0000001", name="North shed"), buildings=houses, zoning=zones)
    report = Written(outcome_of(site), tmp_path)
    for label in ("hospital, 150 m east", "Mill House", "school zone, 160 m west", "North shed"):
        assert report.rows_with(label)
    cells = " ".join(cell for row in report.page.rows if len(row) > 2 for cell in row)
    assert "00000" not in cells


def test_characters_that_the_fonts_lack_are_kept_in_html_and_owned_up_to_in_pdf(tmp_path):
    report = Written(outcome_of(study(magazine(id="弾薬庫\x07"), name="Склад 弾")), tmp_path)
    assert "弾薬庫" in report.html
    assert "Склад" in report.pdf
    assert squeezed("report.html shows them") in report.pdf


@pytest.mark.parametrize("fields", [{"frequency": 1e-10}, {"neq_kg": 0}, {"frequency": 0}])
def test_one_harmless_magazine_alone_still_gets_a_report(fields, tmp_path):
    report = Written(outcome_of(study(magazine(**fields), crs="EPSG:4326")), tmp_path)
    assert report.says("Nowhere on the grid does it reach 10⁻⁸")
    assert report.says("No member of the public")
    assert not re.search(r"\b(nan|inf)\b", " ".join(report.page.parts))
    assert not report.rows_with("None")


def test_a_long_table_is_cut_and_says_where_the_rest_is(tmp_path):
    houses = [{"at": (100 + k, 0), "use": "residential", "people": 1} for k in range(75)]
    report = Written(outcome_of(study(magazine(), buildings=frame(*houses))), tmp_path)
    assert report.says("The first 20 of 75; all are in results.gpkg, layer infringements")


def test_uncertainty_adds_its_bands_pass_share_and_ranking(planned_house, tmp_path):
    circles = [shapely.Point(0, 0).buffer(radius) for radius in (100, 200)]
    columns = {"percentile": [50, 90], "level": 1e-6, "area_m2": [31_400, 125_700]}
    ranking = {"label": "Drag", "status": "assumed", "distribution": "uniform", "importance": 0.62}
    found = Uncertainty(
        samples=128,
        contours=GeoDataFrame(columns, geometry=circles, crs=planned_house.study.frame.local),
        fn_bands=pd.DataFrame({"n": [1, 2], "p10": 0.0, "p50": [1e-7, 0], "p90": [1e-6, 1e-8]}),
        expected_fatalities_per_year=(1e-9, 2e-8, 3e-7),
        pass_share=0.25,
        ranking=pd.DataFrame([ranking | {"noise": 0.04}]),
    )
    report = Written(replace(planned_house, uncertainty=found), tmp_path)
    assert report.says("passes in 25% of these samples")
    assert report.rows_with("Area at 10⁻⁶ a year or more, ha")[0][1:] == ["0", "3.14", "12.6"]
    assert report.rows_with("Drag", "assumed", "62%", "4%")
    assert report.says("Percentile contours") and report.says("The FN curve and its band")


def test_reports_written_in_threads_are_the_same_bytes(planned_house, tmp_path):
    def written(name):
        (tmp_path / name).mkdir()
        write(planned_house, tmp_path / name, Options())
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    with ThreadPoolExecutor(2) as threads:
        first, second = threads.map(written, "ab")
    assert sorted(first) == ["fn_curve.svg", "report.html", "report.pdf"]
    assert first == second


def test_a_large_group_is_named_briefly_and_by_its_number(tmp_path):
    stacks = [magazine(id=f"M{k}", neq_kg=500, at=(3 * k, 0)) for k in range(1, 15)]
    house = frame({"at": (0, 150), "use": "residential", "people": 2})
    outcome = outcome_of(study(*stacks, buildings=house))
    assert list(outcome.layers["buildings"]["leading_magazine"]) == ["M1 + M2 + M3 + 11 more"]
    assert Written(outcome, tmp_path).rows_with("Group 1")
