"""The page of `-f html`: the editor's view of a score in one file, without its tools."""
