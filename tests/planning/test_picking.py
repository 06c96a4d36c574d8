"""Finding sites, and adding to those that are picked."""

import pytest

from tests.days import QUICK, TODAY, edit, keep_frequencies, later, pick
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import NO_RULES
from vrpwdn_core.model.site import Kind
from vrpwdn_core.planning import site_search
from vrpwdn_core.planning.day.due import pick_due


@pytest.mark.parametrize(
    ("query", "kind"),
    [
        ("well", Kind.WELL),
        ("Wells", Kind.WELL),
        ("چاه", Kind.WELL),
        ("چاه‌ها", Kind.WELL),
        ("treatment plant", Kind.TREATMENT_PLANT),
        ("تصفيه خانه", Kind.TREATMENT_PLANT),
        ("مرکز کلید", Kind.KEY_CENTER),
    ],
)
def test_a_search_for_a_kind_lists_all_of_that_kind_first(shared_workspace, query, kind):
    of_kind = [site for site in shared_workspace.register().sites.values() if site.kind is kind]
    assert site_search.search(shared_workspace, query)[: len(of_kind)] == of_kind


def test_a_kind_narrows_a_search_and_a_name_with_that_word_is_still_found(workspace):
    for site_id, name in (("W001", "Sajjad"), ("H0001", "Sajjad"), ("H0002", "Sajjad Well Road")):
        edit(workspace, site_id, name=name)
    assert [site.id for site in site_search.search(workspace, "sajjad well")] == ["W001", "H0002"]


def test_a_sample_day_always_has_wells_with_keys_and_keeps_the_picks(shared_workspace):
    sites, picked = shared_workspace.register().sites, pick(shared_workspace, 30, 0)
    for seed in range(40):
        drawn = site_search.sample_day(shared_workspace, seed, picked)
        assert len({*drawn, *picked}) == len(drawn) + len(picked) == site_search.SAMPLE_DAY
        assert sum(bool(sites[site_id].key_center) for site_id in drawn) >= site_search.SAMPLE_WELLS


def test_what_is_due_fills_only_the_room_that_the_picks_leave(workspace):
    site_ids, crew = pick(workspace, 40, 0), list(numbered_crew(1))
    due, picked = site_ids[:30], {site_ids[0], *site_ids[30:]}
    keep_frequencies(workspace, dict.fromkeys(due, (7, later(-8))))
    alone = pick_due(workspace, TODAY, crew, NO_RULES, QUICK)
    added = pick_due(workspace, TODAY, crew, NO_RULES, QUICK, beside=picked)
    assert 0 < len(added.due) < len(alone.due)
    assert picked.isdisjoint(added.due)
    assert added.waiting == len(due) - 1 - len(added.due)
