"""`chord-net`: a very small recogniser of chord symbols, bass figures and fret numbers."""
