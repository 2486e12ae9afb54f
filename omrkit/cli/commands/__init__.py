"""The commands. Each one that a module here defines becomes part of `omrkit`."""
