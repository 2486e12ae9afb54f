"""Tablature: frets become notes, or are matched with the notes of the staff above."""
