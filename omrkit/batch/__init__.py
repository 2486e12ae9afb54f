"""Read many scores at once, page by page, in worker processes here or on a cluster."""
