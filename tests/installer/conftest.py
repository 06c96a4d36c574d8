"""Fixtures for the set-up's tests: a package index, a project, and certificates, all local."""

import os
import shutil
import socket
import subprocess

import pytest

from tests.installer.stand_ins import Project, all_wheels, serving


@pytest.fixture
def index():
    with serving(all_wheels()) as running:
        yield running


@pytest.fixture
def project(index, tmp_path):
    if os.name == "nt":
        pytest.skip("the stand-in for uv is a shell script")
    return Project(tmp_path / "برنامهٔ آب (1)", index.url)


@pytest.fixture
def dead_address():
    """A port of ours on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    """An office's own authority, and a key and certificate from it for 127.0.0.1."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is needed to make a certificate")
    folder = tmp_path_factory.mktemp("certificates")
    new = "openssl req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1"
    for options in (
        "-subj /CN=office -keyout office.key -out office.pem -addext keyUsage=keyCertSign",
        (
            "-subj /CN=index -keyout index.pem -out index.pem -CA office.pem -CAkey office.key "
            "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
        ),
    ):
        subprocess.run(f"{new} {options}".split(), cwd=folder, check=True, capture_output=True)
    return str(folder / "office.pem"), folder / "index.pem"
