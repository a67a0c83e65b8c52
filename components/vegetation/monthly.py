"""Vegetation that follows the calendar."""

from rambla.core import Component, Published


class Monthly(Component, slot="vegetation", method="monthly"):
    """Hands each cell's land-cover properties to the other processes, month by month.

    Give each property by land-cover class, with a table that may have a row for every month. The
    default is a low scrubland with the water use of reference grass. Source: Dünkeloh (2011),
    Appendix A.
    """

    crop_coefficient = Published(calibrate=(0.5, 1.3))
    root_depth = Published(calibrate=(0.3, 3))
    canopy_capacity = Published(calibrate=(0, 4))
    sealed_fraction = Published()
