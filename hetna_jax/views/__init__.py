"""Ways to look at an alignment: the report, the figures, and the display in a notebook."""

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
