"""What learned stages share: training pages, the training loop, weights files and tiling."""
