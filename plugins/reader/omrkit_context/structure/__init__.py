"""Step 1: bars, parts, clefs, keys, endings and the heading."""
