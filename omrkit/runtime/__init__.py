"""What a run needs of its machine: optional packages, limits on work, and progress bars."""
