"""Nothing that a study names makes georisk ask a server, here one of the test's own."""

import json
import subprocess
import sys
import zipfile

import pyogrio
import pyproj.network
import pytest

from georisk.study.files.local import offline
from tests.study.saving import layer, load, refusal, save

STACK = {"type": "open_stack", "neq_kg": 1000}
# A process of its own, since GDAL holds the interpreter while it waits for an answer.
SERVER = """
import http.server, sys
class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        with open(sys.argv[1], "a") as log:
            print(self.path, file=log)
        self.send_error(404)
    do_HEAD = do_GET
server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
print(server.server_port, flush=True)
server.serve_forever()
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "requests"
    command = [sys.executable, "-c", SERVER, log]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        yield f"http://127.0.0.1:{int(process.stdout.readline())}", log
        process.terminate()


@pytest.fixture
def url(server, monkeypatch):
    """The server's address. The test fails if the server is asked for anything."""
    for name in ("http_proxy", "all_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    address, log = server
    log.write_text("")
    yield address
    assert log.read_text() == ""


def virtual(url):
    return (
        f'<OGRVRTDataSource><OGRVRTLayer name="m"><SrcDataSource>/vsicurl/{url}/m.geojson'
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )


def test_gdal_asks_the_server_unless_it_is_offline(url, server):
    for path in (f"{url}/a.geojson", f"GeoJSON:{url}/b"):
        with offline(), pytest.raises(pyogrio.errors.DataSourceError):
            pyogrio.list_layers(path)
    assert server[1].read_text() == ""
    with pytest.raises(pyogrio.errors.DataSourceError):
        pyogrio.list_layers(f"GeoJSON:{url}/c")
    assert "/c" in server[1].read_text()
    server[1].write_text("")


@pytest.mark.parametrize("role", ["buildings", "terrain"])
@pytest.mark.parametrize(
    "path", ["{}/m.gpkg", "/vsicurl/{}/m.gpkg", "zip+{}/m.zip", "WFS:{}", r"\\127.0.0.1\gis\m.gpkg"]
)
def test_a_path_that_is_not_local_is_refused(path, role, url, tmp_path):
    message = refusal(tmp_path, magazines=layer(STACK), **{role: path.format(url)})
    assert "is not a local file" in message


@pytest.mark.parametrize("suffix", [".vrt", ".gpkg", ".shp", ".geojson", ".gml", ".csv", ".dxf"])
def test_a_virtual_dataset_is_refused_whatever_its_name_and_in_an_archive(suffix, url, tmp_path):
    (tmp_path / f"m{suffix}").write_text(virtual(url))
    with zipfile.ZipFile(tmp_path / "m.zip", "w") as archive:
        archive.writestr(f"inner/m{suffix}", virtual(url))
    for name in (f"m{suffix}", "m.zip"):
        assert "virtual dataset" in refusal(tmp_path, magazines=name)


def test_a_virtual_dataset_in_utf16_is_refused(url, tmp_path):
    text = virtual(url).replace("Source>", 'Source xmlns:g="http://www.opengis.net/gml">', 1)
    (tmp_path / "m.gml").write_text(text, "utf-16")
    assert "virtual dataset" in refusal(tmp_path, magazines="m.gml")


def test_a_virtual_raster_is_refused_as_a_sidecar_too(url, tmp_path):
    (tmp_path / "dem.tif").write_bytes(b"II*\0")
    (tmp_path / "dem.tif.ovr").write_text(f"<VRTDataset>/vsicurl/{url}/dem.tif</VRTDataset>")
    assert "dem.tif.ovr is a virtual" in refusal(
        tmp_path, magazines=layer(STACK), terrain="dem.tif"
    )


def test_links_in_geojson_and_kml_are_refused(url, tmp_path):
    content = json.loads(layer(STACK).to_json())
    content["crs"] = {"type": "link", "properties": {"href": f"{url}/crs", "type": "proj4"}}
    (tmp_path / "m.geojson").write_text(json.dumps(content))
    (tmp_path / "m.kml").write_text(f"<kml><NetworkLink><href>{url}</href></NetworkLink></kml>")
    for name in ("m.geojson", "m.kml"):
        assert "local files only" in refusal(tmp_path, magazines=name)


def test_gml_is_read_without_its_schema(url, tmp_path):
    save(layer(STACK), tmp_path / "m.gml")
    (tmp_path / "m.xsd").write_text(f'<schema><include schemaLocation="{url}/more.xsd"/></schema>')
    schema = f"{url}/?SERVICE=WFS&amp;VERSION=1.1.0&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=m"
    (tmp_path / "m.gml").write_text((tmp_path / "m.gml").read_text().replace("m.xsd", schema))
    assert load(tmp_path, magazines="m.gml").magazines[0].store.neq_kg == 1000


def test_proj_fetches_no_grid_even_if_its_network_was_on(url, tmp_path):
    pyproj.network.set_network_enabled(True)
    crs = f"+proj=utm +zone=31 +ellps=intl +nadgrids={url}/grid.tif"
    assert "cannot be converted" in refusal(tmp_path, magazines={"path": layer(STACK), "crs": crs})


def test_a_local_name_with_the_marks_of_a_url_is_read(tmp_path):
    save(layer(STACK), tmp_path / "m.gpkg")
    (tmp_path / "m.gpkg").rename(tmp_path / "final!; v2.gpkg")
    assert len(load(tmp_path, magazines="final!; v2.gpkg").magazines) == 1
