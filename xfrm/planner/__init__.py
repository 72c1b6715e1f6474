"""Search in plan space, and planning beside execution."""

import xfrm.constructs  # noqa: F401 (plans are compiled by this package and those above it)
