"""What shows a reading in a browser."""
