"""The technician's page in a browser of a phone's size."""

import pytest
from playwright.sync_api import expect

from tests.days import edit, issued, replanned, set_clock, stop_at
from tests.phones import link_of, phone_server
from tests.results.test_values import JUDGED, PARAMETERS
from tests.ui.driver import Phone
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.model.plan import Status
from vrpwdn_core.planning.phones.links import revoke_link
from vrpwdn_core.planning.record.history import day_history
from vrpwdn_core.planning.results.judging import site_results

HOSTILE = '<img src=x onerror="window.hacked=1">'


@pytest.fixture
def phone(workspace, browser, monkeypatch):
    set_clock(monkeypatch, "09:00")
    with phone_server(workspace) as address:
        phone = Phone(browser, address)
        yield phone
        phone.context.close()
    assert (phone.outside, phone.script_errors) == ([], [])


@pytest.fixture
def plan(workspace, phone):
    """Two technicians with two households each. The phone shows the first one's route."""
    sites = ["H0001", "H0002", "H0003", "H0004"]
    plan = issued(workspace, sites, numbered_crew(2), goal=Goal.BALANCED)
    phone.scan(link_of(workspace, plan, plan.routes[0]))
    return plan


def test_entries_wait_without_signal_survive_a_reload_and_keep_their_times(workspace, phone):
    edit(workspace, "W001", name=HOSTILE)
    plan = issued(workspace, ["W001"], numbered_crew(1))
    phone.page.clock.install()
    link = link_of(workspace, plan, plan.routes[0])
    phone.scan(link).lose_signal().page.goto(f"{phone.url}/#another")
    phone.sees("This needs a signal once").scan(link)
    assert "#" not in phone.page.url
    expect(phone.page.locator("#toCollect")).to_have_text("W001")
    phone.tap("Done").sees(HOSTILE)
    expect(phone.page.locator("#held")).to_have_text("W001")
    assert phone.page.get_by_role("link", name="Navigate").get_attribute("href").startswith("geo:")
    phone.page.get_by_label("pH").fill("۱۲٫۵")
    phone.page.reload()
    phone.sees("That is unlikely").tap("Done").tap("No, correct it")
    for slip in ("7 2", "07"):
        phone.page.get_by_label("pH").fill(slip)
        phone.tap("Done").sees("Type a number")
    phone.page.get_by_label("pH").fill("7,2")
    phone.tap("Done").tap("Failed").tap("Nobody there").sees("Not sent yet: 3")
    phone.page.reload()
    phone.tap("فارسی").sees("هنوز ارسال نشده: ۳")
    assert phone.page.evaluate("[document.dir, window.hacked]") == ["rtl", None]
    assert phone.page.evaluate("document.documentElement.scrollWidth") <= 360
    targets = phone.page.locator("button, a").evaluate_all("all => all.map(t => t.offsetHeight)")
    assert min(targets) >= 48
    assert day_history(workspace, plan) == []

    phone.page.clock.fast_forward("40:00")
    phone.regain_signal()
    phone.sees("همه ارسال شد")
    work = [stop for stop in workspace.plan(plan.id).routes[0].stops if stop.is_work]
    assert [stop.status for stop in work] == [Status.DONE, Status.DONE, Status.FAILED]
    assert all(490 < stop.finished <= 500 for stop in work)
    assert (work[2].note, list(workspace.keys_out())) == ("Nobody there", ["W001"])
    assert [result.text for result, _old in site_results(workspace, "W001")] == ["pH: 7.2"]


def test_a_doubled_tap_and_a_lost_answer_give_one_entry(workspace, phone, plan):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    phone.context.route("**/exchange", lose_the_answer)
    phone.page.get_by_label("Turbidity").fill("1")
    phone.page.evaluate("for (const _ of [1, 2]) document.querySelector('.primary').click()")
    phone.sees("Not sent yet: 1, No connection")
    phone.context.unroute("**/exchange")
    phone.page.reload()
    phone.sees("All sent")
    ((entry, _is_replaced),) = day_history(workspace, plan)
    assert len(site_results(workspace, entry.site)) == 1


def test_a_replan_reaches_the_phone_and_what_was_typed_is_not_lost(workspace, phone, plan):
    route = plan.routes[0]
    phone.page.get_by_label("pH").fill("7")
    moved = replanned(workspace, plan, 451, assume=False, gone=(route.technician.name,))
    phone.page.reload()
    phone.sees(f"No longer yours: Sample, {route.samples[0].site}").sees("no longer on your route")
    phone.tap("Done").sees("No stops are left").sees("All sent").tap("Understood")
    assert stop_at(workspace.plan(moved.id), route.samples[0].site).done_by == route.technician.name
    phone.page.reload()
    phone.sees("All sent")
    expect(phone.page.get_by_text("Your route has changed")).to_have_count(0)


def test_another_technicians_stop_is_refused_and_the_page_says_so(workspace, phone, plan):
    own, foreign = (route.samples[0].id for route in plan.routes)

    def swap_the_stop(route):
        route.continue_(post_data=route.request.post_data.replace(f'"{own}"', f'"{foreign}"'))

    phone.context.route("**/exchange", swap_the_stop)
    phone.tap("Done").sees("This stop is not on your route").sees("Not sent yet: 1")
    assert day_history(workspace, plan) == []


def test_a_dead_link_shows_no_route_and_loses_no_entry(workspace, phone, plan, monkeypatch):
    route = plan.routes[0]
    revoke_link(workspace, plan, route.technician.id)
    phone.tap("Done").sees("This link does not work").sees("This waits for a new link")
    phone.tap("Delete this entry")  # and the question that follows is answered with no
    phone.scan(link_of(workspace, plan, route)).sees("All sent")
    assert len(day_history(workspace, plan)) == 1
    set_clock(monkeypatch, "09:00", days=3)
    phone.page.reload()
    phone.sees("This link has expired")
    assert route.samples[0].site not in phone.page.evaluate("JSON.stringify(localStorage)")


def test_the_phone_judges_values_as_the_server_does(phone, plan):
    fields = phone.page.evaluate(
        "Object.values(JSON.parse(localStorage['vrpwdn/link']).day.languages.en.fields)[0]"
    )
    assert [field["id"] for field in fields] == list(PARAMETERS)
    by_id = dict(zip(PARAMETERS, fields, strict=True))
    script = "async cases => { const { judge } = await import('./readings.js'); "
    script += "return cases.map(([field, text]) => judge(field, text).isBreach); }"
    verdicts = phone.page.evaluate(script, [[by_id[name], text] for name, text, *_ in JUDGED])
    assert verdicts == [is_within is False for *_, is_within in JUDGED]


def test_a_failed_pickup_skips_its_well_and_typing_outlives_a_correction(workspace, phone):
    plan = issued(workspace, ["W001"], numbered_crew(1))
    phone.scan(link_of(workspace, plan, plan.routes[0])).lose_signal()
    phone.tap("Done").page.get_by_label("pH").fill("7.1")
    pickup = phone.page.locator("button.row").first
    pickup.click()
    phone.page.get_by_label("Note").fill("The other gate")
    phone.pause().tap("Save")
    expect(phone.page.get_by_label("pH")).to_have_value("7.1")
    phone.page.get_by_label("pH").fill("")
    pickup.click()
    phone.tap("Failed").tap("No access").sees("No stops are left").sees("key was not picked up")


@pytest.mark.parametrize("hours", [-3, 3])
def test_a_change_of_the_phones_clock_moves_no_entry(workspace, phone, monkeypatch, hours):
    """One entry is made before the change and one after it, both at nine. They are sent at ten."""
    plan = issued(workspace, ["H0001", "H0002"], numbered_crew(1))
    phone.scan(link_of(workspace, plan, plan.routes[0])).lose_signal().tap("Done")
    change = f"{{ const real = Date.now; Date.now = () => real() + {hours} * 3600e3; }}"
    phone.page.evaluate(change)
    phone.page.add_init_script(change)
    phone.tap("Done").page.reload()
    set_clock(monkeypatch, "10:00")
    phone.sees("Not sent yet: 2").regain_signal().sees("All sent")
    times = [stop.finished for stop in workspace.plan(plan.id).routes[0].samples]
    assert times == [pytest.approx(540, abs=1)] * 2


def test_with_storage_blocked_the_page_says_so_and_still_sends(workspace, phone):
    plan = issued(workspace, ["H0001"], numbered_crew(1))
    phone.page.add_init_script(
        "Object.defineProperty(window, 'localStorage', {get() { throw new Error('blocked') }})"
    )
    phone.scan(link_of(workspace, plan, plan.routes[0])).sees("does not let the page keep anything")
    phone.page.reload()
    phone.tap("Done").sees("No stops are left").sees("All sent")
    assert len(day_history(workspace, plan)) == 1
