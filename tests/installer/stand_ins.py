"""A package index on loopback, and a tiny project for the real `run.py` to set up from it."""

import base64
import io
import os
import re
import shutil
import ssl
import subprocess
import sys
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

from vrpwdn_core.installer.packages import UV_VERSION
from vrpwdn_core.paths import shipped_path

PYTHON = Path(sys.base_prefix, "bin/python3")
PINS = ("alpha", "numba")
USER, PASSWORD = "planner", "s3cret-word"
COPIED = ("i18n.py", "installer", "locale")
# The product's own parts, as far as the set-up calls them.
PARTS = {
    "__init__.py": "",
    "cli.py": "import sys, alpha\nmain = lambda: print('dashboard', *sys.argv[1:])\n"
    "if __name__ == '__main__': main()",
    "planning/warmup.py": "import sys, numba\nopen(f'compiled-{sys.argv[1]}', 'w').close()",
    "installer/bytecode.py": "",
}
# `pip --python X` loads all of pip, only to start it again in X. This does that at once.
QUICK_PIP = """import os, sys
if sys.orig_argv[1:4] == ["-m", "pip", "--python"]:
    import importlib.util
    runner = os.path.dirname(importlib.util.find_spec("pip").origin) + "/__pip-runner__.py"
    os.execv(sys.orig_argv[4], [sys.orig_argv[4], runner, *sys.orig_argv[5:]])
"""


def wheel(name, version="1.0", tag="py3-none-any", script=None):
    """A minimal wheel as {file name: content}, holding an empty module or else `script`."""
    info = f"{name}-{version}.dist-info"
    files = {
        f"{name}-{version}.data/scripts/{name}" if script else f"{name}.py": script or "",
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n",
        f"{info}/WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n",
    }
    files[f"{info}/RECORD"] = "".join(f"{path},,\n" for path in [*files, f"{info}/RECORD"])
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path, text in files.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = 0o100755 << 16
            archive.writestr(entry, text)
    return {f"{name}-{version}-{tag}.whl": content.getvalue()}


def uv_wheel(script=None):
    """A wheel whose `uv` runs `script`, or by default the uv that the tests came with."""
    real = Path(sys.executable).with_name("uv")
    return wheel("uv", UV_VERSION, script=f"""#!/bin/sh\n{script or f'exec "{real}" "$@"'}\n""")


def all_wheels():
    return uv_wheel() | {file: data for n in (*PINS, "pip") for file, data in wheel(n).items()}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        index = self.server
        folder, name = urlsplit(self.path).path.strip("/").split("/")  # whole, if asked as a proxy
        index.asked.append((self.headers["User-Agent"].partition("/")[0], name))
        signed_in = f"Basic {base64.b64encode(f'{USER}:{PASSWORD}'.encode()).decode()}"
        if name in index.held:
            index.is_holding.set()
            index.release.wait(60)
        if folder == "files":
            body = index.files.get(name, b"")
        else:
            offered = (file for file in index.files if file.startswith(f"{name}-"))
            body = "".join(f'<a href="/files/{file}">{file}</a>' for file in offered).encode()
        refused = index.private and self.headers["Authorization"] != signed_in
        self.send_response(index.status or (401 if refused else 200 if body else 404))
        self.send_header("Content-Type", "application/zip" if folder == "files" else "text/html")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET  # noqa: N815

    def log_message(self, *_arguments):
        pass


class Index(ThreadingHTTPServer):
    """A package index that serves `files`.

    `asked` lists each request as (client, name). A name in `held` waits for `release`. `status`
    forces an HTTP status, and `private` demands the password.
    """

    status, private, held = None, False, ()

    def __init__(self, files, certificate=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.files, self.asked = files, []
        self.is_holding, self.release = threading.Event(), threading.Event()
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        self.address = f"{'https' if certificate else 'http'}://127.0.0.1:{self.server_port}"
        self.url = f"{self.address}/simple"
        self.url_with_password = self.url.replace("//", f"//{USER}:{PASSWORD}@")

    def handle_error(self, *_arguments):
        """Clients that are stopped, or that distrust the certificate, hang up."""

    def fetched_by(self, client):
        return {n.partition("-")[0] for c, n in self.asked if c == client and n.endswith(".whl")}


@contextmanager
def serving(files, certificate=None):
    with Index(files, certificate) as index:
        threading.Thread(target=index.serve_forever, args=(0.01,), daemon=True).start()
        yield index
        index.release.set()
        index.shutdown()


class Project:
    """A tiny project with the real installer, set to use only the index at `url`."""

    def __init__(self, root, url):
        self.root = root
        (root / "vrpwdn_core/planning").mkdir(parents=True)
        for name in ("run.py", "pyproject.toml", *(f"vrpwdn_core/{name}" for name in COPIED)):
            copy = shutil.copytree if shipped_path(name).is_dir() else shutil.copy2
            copy(shipped_path(name), root / name)
        for name, text in PARTS.items():
            (root / "vrpwdn_core" / name).write_text(text)
        (root / "requirements.txt").write_text("".join(f"{name}==1.0\n" for name in PINS))
        (root.parent / "quick").mkdir()
        (root.parent / "quick/sitecustomize.py").write_text(QUICK_PIP)
        self.variables = {
            "PYTHONPATH": str(root.parent / "quick"),
            "PATH": os.environ["PATH"],
            "HOME": str(root.parent),
            "PIP_CONFIG_FILE": os.devnull,
            "PIP_INDEX_URL": url,
            "PIP_RETRIES": "0",
        }

    def start(self, *arguments, **variables):
        return subprocess.Popen(
            [PYTHON, self.root / "run.py", *arguments],
            env=self.variables | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            start_new_session=True,
        )

    def run(self, *arguments, code=0, **variables):
        """Run `run.py` to its end, check the exit code, and give what the user saw."""
        return self.finish(self.start(*arguments, **variables), code)

    def finish(self, process, code=0):
        shown = process.communicate()[0]
        assert process.returncode == code, shown + self.log
        assert "Traceback" not in shown
        assert PASSWORD not in shown + self.log
        return shown

    @property
    def log(self):
        log = self.root / ".venv/setup/setup.log"
        return log.read_text(encoding="utf-8") if log.is_file() else ""

    def site(self):
        return next(self.root.glob(".venv/lib/*/site-packages"))


def has_persian(text):
    return bool(re.search("[آ-ی]{4}", text))
