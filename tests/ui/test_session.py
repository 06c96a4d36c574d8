"""The types of a tab's draft."""

from typing import get_type_hints

from vrpwdn_core.ui.session import Draft, DraftChanges


def test_changes_to_a_draft_can_name_each_of_its_fields_and_no_other():
    assert get_type_hints(DraftChanges) == get_type_hints(Draft)
