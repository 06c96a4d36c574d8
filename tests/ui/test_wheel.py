"""The dashboard runs from a built wheel, with nothing of the checkout."""

import subprocess
import sys
import zipfile

from tests.ui.driver import dashboard
from vrpwdn_core.paths import shipped_path


def test_a_wheel_serves_its_pages_and_sample_away_from_the_checkout(new_planner, tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path]
    subprocess.run([*build, shipped_path("")], check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    # Run from there, the unpacked package comes before the checkout's.
    cold = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with dashboard(tmp_path / "new", cwd=tmp_path / "site", environment=cold) as server:
        planner = new_planner(server).open().press("Sample day").sees("Sites (70)")
        planner.button("Optimize").click()
        planner.sees("The first time, this takes up to a minute").press("Stop now")
        planner.visit("Crew").press("فارسی").sees("افزودن تکنسین")
    assert (tmp_path / "site/vrpwdn_core/_bundled/pages/plan_a_day.py").exists()
