# A uniform planar array. Element n sits at row n / columns and column n % columns.
# A station's rows run along its y axis and its columns along z; the surface's along x and y.

uint16 rows
uint16 columns
float64 spacing  # between elements [wavelengths]
