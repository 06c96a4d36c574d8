"""Links that open a phone's map at a stop."""

from enum import StrEnum

from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import Point


class Navigation(StrEnum):
    """The map app that a stop's link and QR code open."""

    GEO = "geo"
    GOOGLE = "google"
    NESHAN = "neshan"

    @property
    def label(self) -> str:
        return {
            Navigation.GEO: _("Any map app (Android)"),
            Navigation.GOOGLE: _("Google Maps"),
            Navigation.NESHAN: _("Neshan"),
        }[self]


def navigation_link(point: Point, navigation: Navigation) -> str:
    """The URL that opens the app at a latitude and longitude. It is the same in every language."""
    return {
        # Without `q` Android centers the map but sets no pin to drive to.
        Navigation.GEO: "geo:{lat:.6f},{lon:.6f}?q={lat:.6f},{lon:.6f}",
        Navigation.GOOGLE: "https://www.google.com/maps/dir/?api=1&destination={lat:.6f},{lon:.6f}",
        Navigation.NESHAN: "https://nshn.ir/?lat={lat:.6f}&lng={lon:.6f}",
    }[navigation].format(lat=point[0], lon=point[1])
