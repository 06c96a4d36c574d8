"""The loop from the tap back to the planner, by way of the sheet and a phone."""

import zxingcpp

from tests.days import issued
from tests.export.reading import page_image
from tests.ui.driver import Phone, free_port
from vrpwdn_core.model.crew import numbered_crew


def test_low_chlorine_on_the_phone_reaches_the_planner(served, at_ten, planner_at, browser):
    workspace = served.workspace
    address, today = f"http://127.0.0.1:{free_port()}", workspace.today()
    planner = planner_at("crew").press("Phones").fill("Address for phones", address)
    planner.page.keyboard.press("Escape")
    issued(workspace, ["H0001"], numbered_crew(1), date=today)
    planner.visit("Today").sees("No word yet").press("Routes and sheets")
    sheet = page_image(planner.download("Route sheets (PDF)"), 1, 150)
    (link,) = (code.text for code in zxingcpp.read_barcodes(sheet) if address in code.text)
    planner.press("Progress")

    phone = Phone(browser, address).scan(link)
    phone.page.get_by_label("Free chlorine").fill("0.05")
    phone.sees("Outside the limits").tap("Done").tap("Yes, it is right").sees("All sent")
    phone.context.close()
    planner.look_for_news().sees("H0001 · Free chlorine: 0.05 mg/L").sees("behind")
