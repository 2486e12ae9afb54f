"""`python -m omrkit` is the `omrkit` command."""

from omrkit.cli import main

main(prog_name="omrkit")
