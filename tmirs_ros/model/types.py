"""Array aliases. Docstrings state the shapes."""

from typing import Any

from numpy.typing import NDArray

# NumPy's stubs lose the element type in most expressions, so the names only document it.
Floats = NDArray[Any]
Complexes = NDArray[Any]
Integers = NDArray[Any]
Flags = NDArray[Any]

Vector = tuple[float, float, float]
