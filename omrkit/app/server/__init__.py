"""The local server: its store of scores, its jobs and its HTTP API."""
