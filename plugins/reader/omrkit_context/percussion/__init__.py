"""Staves of unpitched notes: their signs, and the drums that they play."""
