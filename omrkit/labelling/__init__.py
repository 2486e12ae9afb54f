"""Training pages from real scans, labelled by aligning their reading with their encodings."""
