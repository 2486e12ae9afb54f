"""Step 2: chords, their values and onsets, meters and voices."""
