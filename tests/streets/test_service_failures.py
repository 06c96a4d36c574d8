"""Each way in which a download can fail is named, with the way round."""

import shutil
import socket
import ssl
import subprocess
import sys

import pytest

from tests.streets.fake_osm import fake_osm
from vrpwdn_core.errors import DownloadError
from vrpwdn_core.streets import download as module
from vrpwdn_core.streets.services import client, transport


@pytest.fixture
def cause(download):
    def cause():
        with pytest.raises(DownloadError) as raised:
            download()
        reason, way_round = raised.value.problems
        assert "download.geofabrik.de" in way_round
        return reason

    return cause


@pytest.fixture
def closed_port():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        yield unused.getsockname()[1]


@pytest.mark.parametrize("service", ["nominatim", "overpass"])
@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ("busy", "is busy"),
        ("gateway", "HTTP 504"),
        ("forbidden", "is blocked"),
        ("reset", "is blocked"),
        ("missing", "Check the server's address"),
        ("proxy_password", "proxy's address and password"),
        ("error_page", "sent an error page"),
        ("error_page", "duplicate_query"),
        ("garbage", "want you to sign in"),
        ("misshapen", "cannot be read"),
        ("bomb", "> 1 MB"),
        ("cut", "broke off"),
        ("hang_up", "broke off"),
    ],
)
def test_a_bad_reply_is_explained(server, cause, monkeypatch, service, answer, words):
    monkeypatch.setattr(client, "TRIES", 1)
    monkeypatch.setattr(transport, "MAX_REPLY_BYTES", 1_000_000)
    setattr(server, service, [answer])
    assert words in cause()


@pytest.mark.parametrize(
    ("service", "answer"),
    [("nominatim", "silent"), ("overpass", "silent"), ("overpass", "gave_up")],
)
def test_a_server_that_takes_too_long_is_given_up(server, cause, monkeypatch, service, answer):
    monkeypatch.setattr(client, "TRIES", 1)
    if answer == "silent":
        monkeypatch.setattr(module, "QUEUE_SECONDS", 0)
        monkeypatch.setattr(
            module, "QUERY_SECONDS" if service == "overpass" else "LOOKUP_SECONDS", 0.1
        )
    setattr(server, service, [answer])
    assert "in time" in cause()


def test_a_trickle_that_never_ends_is_given_up(server, download, clock):
    server.overpass = ["trickle"]
    with pytest.raises(DownloadError, match="in time"):
        download(report=lambda _share, text: "arrived" in text and clock.sleep(400))


def test_a_refused_connection_is_a_block(cause, closed_port, monkeypatch):
    monkeypatch.setenv("VRPWDN_OVERPASS_URL", f"http://127.0.0.1:{closed_port}")
    assert "is blocked" in cause()


def test_a_spoilt_handshake_is_a_block(server, cause, monkeypatch):
    monkeypatch.setenv("VRPWDN_OVERPASS_URL", server.url.replace("http", "https"))
    assert "is blocked" in cause()


def test_a_name_that_does_not_resolve_means_offline(cause, monkeypatch):
    monkeypatch.setenv("VRPWDN_NOMINATIM_URL", "https://nominatim.test")
    assert "nominatim.test cannot be reached, so this computer seems to be offline" in cause()


@pytest.mark.parametrize(
    "proxy",
    [
        "http://me:secret@127.0.0.1:{open}",
        "http://me:secret@127.0.0.1:{closed}",
        "socks5h://me:secret@127.0.0.1:{closed}",
        "http://me:secret@proxy.test",
        "gopher://me:secret@127.0.0.1:{closed}",
    ],
)
def test_a_failing_proxy_is_named_without_its_password(
    server, cause, closed_port, monkeypatch, proxy
):
    monkeypatch.setenv("VRPWDN_OVERPASS_URL", "https://overpass.test/api")
    monkeypatch.setenv("HTTPS_PROXY", proxy.format(open=server.server_port, closed=closed_port))
    reason = cause()
    assert reason.startswith("The proxy")
    assert "secret" not in reason


def test_a_proxy_reaches_a_server_whose_name_does_not_resolve_here(server, download, monkeypatch):
    monkeypatch.setenv("VRPWDN_OVERPASS_URL", "http://overpass.test/api")
    monkeypatch.setenv("http_proxy", server.url)
    assert download().from_osm
    assert server.headers[0]["Host"] == "overpass.test"


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    """Of overpass.test, signed by itself. Its key is beside it."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    path = tmp_path_factory.mktemp("tls") / "certificate.pem"
    request = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1"
    about = "-subj /CN=overpass.test -addext subjectAltName=DNS:overpass.test"
    files = ["-out", path, "-keyout", path.with_suffix(".key")]
    subprocess.run([*request.split(), *about.split(), *files], check=True, capture_output=True)
    return path


@pytest.fixture
def secure(server, certificate, names, monkeypatch):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, certificate.with_suffix(".key"))
    names["overpass.test"] = names["other.test"] = ["127.0.0.1"]
    with fake_osm(tls=tls) as secure:
        monkeypatch.setenv("VRPWDN_OVERPASS_URL", f"https://overpass.test:{secure.server_port}")
        yield secure


@pytest.mark.parametrize("variable", ["REQUESTS_CA_BUNDLE", "SSL_CERT_FILE"])
def test_a_certificate_is_trusted_once_the_system_or_the_user_has_it(
    secure, certificate, download, cause, monkeypatch, variable
):
    if variable == "SSL_CERT_FILE" and sys.platform != "linux":
        pytest.skip("only Linux lets a test stand in for the system's certificates")
    assert "certificate of overpass.test is not trusted" in cause()
    monkeypatch.setenv(variable, str(certificate))
    assert download().from_osm
    monkeypatch.setenv("VRPWDN_OVERPASS_URL", f"https://other.test:{secure.server_port}")
    assert "certificate of other.test is not trusted" in cause()


def test_a_missing_bundle_of_certificates_is_named(secure, cause, monkeypatch, tmp_path):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "gone.pem"))
    assert "gone.pem" in cause()
