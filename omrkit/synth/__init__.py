"""Training pages with exact labels, engraved from MusicXML or made-up music."""
