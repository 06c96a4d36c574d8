"""Packages come from where the user's pip would take them, with uv if it can and else with pip."""

from tests.installer.stand_ins import PINS, all_wheels, has_persian, serving, uv_wheel, wheel
from vrpwdn_core.installer.packages import UV_VERSION, pip_progress, uv_progress
from vrpwdn_core.installer.pip_settings import read_settings, uv_options, uv_variables
from vrpwdn_core.paths import shipped_path


def test_uv_uses_pips_private_index_extra_index_and_folder(project, index, tmp_path):
    """Each source holds a different package, and pip itself fetches only uv."""
    index.private = True
    del project.variables["PYTHONPATH"]  # this one starts pip the whole way
    (tmp_path / "wheels").mkdir()
    for name, content in wheel("numba").items():
        (tmp_path / "wheels" / name).write_bytes(content)
        del index.files[name]
    with serving({name: index.files.pop(name) for name in wheel("alpha")}) as extra:
        shown = project.run(
            "setup",
            PIP_INDEX_URL=index.url_with_password,
            PIP_EXTRA_INDEX_URL=extra.url,
            PIP_FIND_LINKS=str(tmp_path / "wheels"),
            PIP_USER="1",
            UV_OFFLINE="1",
        )
    assert index.fetched_by("pip") == {"uv"}
    assert index.fetched_by("uv") == {"pip"}
    assert extra.fetched_by("uv") == {"alpha"}
    assert {p.name for p in project.root.glob("compiled-*")} == {
        "compiled-search",
        "compiled-streets",
    }
    assert "The program is set up." in shown
    assert has_persian(shown)
    assert "alpha" not in shown
    assert "alpha==1.0" in project.log


def test_both_installers_go_through_pips_proxy(project, index, dead_address):
    """The index's own address is dead, so the set-up can succeed only through the proxy."""
    shown = project.run(PIP_INDEX_URL=f"{dead_address}/simple", PIP_PROXY=index.address)
    assert shown.endswith("dashboard app\n")
    assert index.fetched_by("uv") >= set(PINS)


def test_an_offices_certificate_is_trusted_once_the_system_has_it(project, certificates):
    authority, own = certificates
    with serving(all_wheels(), own) as index:
        assert "certificate" in project.run(PIP_INDEX_URL=index.url, code=1)
        project.run(PIP_INDEX_URL=index.url, SSL_CERT_FILE=authority)
    assert index.fetched_by("uv") >= set(PINS)


def test_pip_takes_over_when_uv_does_not_run(project, index):
    index.files |= uv_wheel(script="exit 1")
    assert project.run("--port", "1").endswith("dashboard app --port 1\n")
    assert index.fetched_by("pip") == {"uv", *PINS}


def test_a_folder_of_wheels_is_enough_without_an_index(project, index, tmp_path):
    for name in PINS:
        for file, content in wheel(name).items():
            (tmp_path / file).write_bytes(content)
    assert "dashboard" in project.run(PIP_NO_INDEX="1", PIP_FIND_LINKS=str(tmp_path))
    assert index.asked == []


def test_pips_settings_reach_uv_in_pips_order_of_precedence():
    settings = read_settings(
        ":env:.default-timeout='7.5'\n"
        ":env:.cert='C:\\\\گواهی\\\\office.pem'\n"
        "download.index-url='https://download.example'\n"
        "global.cert='other.pem'\n"
        "global.constraint='caps.txt'\n"
        "global.index-url='https://global.example'\n"
        "global.no-index='true'\n"
        "global.trusted-host='\\na.example\\nb.example:8443'\n"
        "install.index-url='https://install.example'\n"
        "install.no-index='false'\n"
    )
    variables = {"UV_INDEX_URL": "https://uv.example", "UV_LINK_MODE": "copy"}
    assert uv_variables(settings, variables) == {
        "UV_DEFAULT_INDEX": "https://install.example",
        "UV_HTTP_TIMEOUT": "7",
        "UV_LINK_MODE": "copy",
    }
    assert uv_options(settings, {"REQUESTS_CA_BUNDLE": "bundle.pem"})[3:] == [
        "--allow-insecure-host=a.example",
        "--allow-insecure-host=b.example:8443",
        "--constraints=caps.txt",
        "--cert",
        "C:\\گواهی\\office.pem",
    ]
    assert uv_options({"no-index": "1"}, {})[3:] == ["--system-certs", "--no-index"]


def test_progress_counts_megabytes_with_uv_and_packages_with_pip():
    output = "Downloading numpy (10.0MiB)\nDownloading scipy (30.0MiB)\n Downloaded numpy\n"
    assert uv_progress(output) == "[######..................] 10/40 MB"
    assert " 2/4 " in pip_progress("Collecting numpy==2\n  Downloading x\nCollecting scipy\n", 4)


def test_the_tests_run_the_uv_that_users_get():
    assert f"uv=={UV_VERSION}" in shipped_path("requirements-dev.txt").read_text().split()
