"""OpenStreetMap's credit leads to its licence in every file that is made from its streets."""

import io
import json
from dataclasses import replace

import gpxpy
import openpyxl
import pytest

from tests.export import plans
from tests.export.reading import searchable_text
from vrpwdn_core.export.geojson import plan_geojson
from vrpwdn_core.export.gpx import plan_gpx
from vrpwdn_core.export.sheet import route_sheets
from vrpwdn_core.export.spreadsheet import plan_xlsx
from vrpwdn_core.i18n import use_language

CREDITS = {
    "pdf": lambda plan: searchable_text(route_sheets(plan, plan.routes[:1], plans.grid_streets())),
    "geojson": lambda plan: json.loads(plan_geojson(plan))["attribution"],
    "gpx": lambda plan: gpxpy.parse(plan_gpx(plan)).description or "",
    "xlsx": lambda plan: str(
        list(openpyxl.load_workbook(io.BytesIO(plan_xlsx(plan))).active.values)
    ),
}


@pytest.mark.parametrize("language", ["en", "fa"])
@pytest.mark.parametrize("form", CREDITS)
def test_the_credit_and_its_address_are_there_only_for_its_streets(form, language):
    plan = plans.small_plan()
    with use_language(language):
        credited = CREDITS[form](plan)
        other = CREDITS[form](replace(plan, streets=replace(plan.streets, from_osm=False)))
    assert "OpenStreetMap" in credited
    assert "openstreetmap.org/copyright" in credited
    assert "openstreetmap" not in other.lower()


def test_gpx_names_the_licence_in_its_own_field():
    licence = gpxpy.parse(plan_gpx(plans.small_plan())).copyright_license
    assert licence == "https://www.openstreetmap.org/copyright"
