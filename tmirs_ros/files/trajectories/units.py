"""The units that a header may name, as factors to seconds, metres and radians."""

import math


def _spelt(factors: dict[str, float]) -> dict[str, float]:
    """Each key holds several spellings; those of more than two letters have a plural too."""
    return {
        word + ending: factor
        for words, factor in factors.items()
        for word in words.split()
        for ending in (("", "s") if len(word) > 2 else ("",))
    }


TIMES = _spelt(
    {
        "s sec second": 1.0,
        "ms msec milli millisec millisecond": 1e-3,
        # Both micro signs, and what a legacy code page makes of them.
        "us usec micro microsec microsecond \u00b5s \u03bcs \ufffds": 1e-6,
        "ns nsec nano nanosec nanosecond": 1e-9,
        "min minute": 60.0,
    }
)
LENGTHS = _spelt(
    {
        "m meter metre": 1.0,
        "mm millimeter millimetre": 1e-3,
        "cm centimeter centimetre": 1e-2,
        "km kilometer kilometre": 1e3,
        "ft foot feet": 0.3048,
        "in inch inches": 0.0254,
    }
)
ANGLES = _spelt({"rad radian": 1.0, "deg degree \u00b0 \ufffd": math.pi / 180.0})
ALL_UNITS = TIMES | LENGTHS | ANGLES
