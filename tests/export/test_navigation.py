"""The links that open a map app at a stop."""

import pytest

from vrpwdn_core.export.navigation import Navigation, navigation_link
from vrpwdn_core.i18n import use_language


@pytest.mark.parametrize(
    ("navigation", "link"),
    [
        (Navigation.GEO, "geo:-30.030000,-51.200000?q=-30.030000,-51.200000"),
        (
            Navigation.GOOGLE,
            "https://www.google.com/maps/dir/?api=1&destination=-30.030000,-51.200000",
        ),
        (Navigation.NESHAN, "https://nshn.ir/?lat=-30.030000&lng=-51.200000"),
    ],
)
def test_link_gives_latitude_first_in_ascii_whatever_the_language(navigation, link):
    with use_language("fa"):
        assert navigation_link((-30.03, -51.2), navigation) == link
