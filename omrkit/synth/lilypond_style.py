"""A random house style, as the head of a LilyPond file."""

from __future__ import annotations

import random

_FACES = ("C059", "C059", "C059", "Nimbus Roman", "P052")  # LilyPond needs this family installed
_PLAIN_SHARE = 0.3  # of pages that keep LilyPond's own style, as most of its users do


def house_style(rng: random.Random, staves: int) -> str:
    """The page is as tall as its music, and its width is measured in staff spaces."""
    size = rng.choice((14, 16, 18, 20, 20, 23) if staves < 7 else (11, 13, 14))  # points a staff
    wide = rng.uniform(100, 128) if staves < 7 else rng.uniform(125, 150)
    overrides = [] if rng.random() < _PLAIN_SHARE else _overrides(rng)
    overrides.append("MultiMeasureRest.expand-limit = #1")  # no church rests: they have no class
    score = "\n".join(f"  \\override {override}" for override in overrides)
    return f"""\
#(set-global-staff-size {size})
\\paper {{
  page-breaking = #ly:one-page-breaking
  paper-width = {wide * size / 4:.1f}\\pt
  left-margin = {size}\\pt
  right-margin = {size}\\pt
  indent = {3 * size}\\pt
  short-indent = {size if staves > 2 else 0}\\pt
  tagline = ##f
  #(define fonts (make-pango-font-tree "{rng.choice(_FACES)}" "Nimbus Sans" "Nimbus Mono PS"
                                       (/ {size} 20)))
}}
\\layout {{ \\context {{ \\Score
{score}
  additionalPitchPrefix = "add"
}} }}
"""


def _overrides(rng: random.Random) -> list[str]:
    beam = rng.choice((0.48, rng.uniform(0.2, 0.4), rng.uniform(0.4, 0.62)))
    overrides = [
        f"Beam.beam-thickness = #{beam:.2f}",
        f"Beam.damping = #{rng.choice((0, 1, 1, 4))}",
        f"StaffSymbol.thickness = #{rng.uniform(0.7, 1.4):.2f}",
        f"Stem.thickness = #{rng.uniform(0.9, 1.7):.2f}",
        f"BarLine.hair-thickness = #{rng.uniform(1.0, 2.6):.2f}",
        f"SpacingSpanner.spacing-increment = #{rng.uniform(0.8, 1.5):.2f}",
        f"Rest.style = #'{rng.choice(('default', 'default', 'classical', 'z'))}",
        f"NoteHead.style = #'{rng.choice(('default', 'altdefault', 'baroque'))}",
        f"DotColumn.padding = #{rng.choice((0, 0, rng.uniform(0, 0.8))):.2f}",
        f"Tie.thickness = #{rng.uniform(1.0, 2.2):.2f}",
    ]
    if rng.random() < 0.15:
        overrides.append(f"Flag.stencil = #{rng.choice(('modern', 'old'))}-straight-flag")
    return overrides
