"""Give each staff of each system its number in the full score, and find the parts."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from omrkit.score import Part, StaffType
from omrkit_context.signs import SystemSigns
from omrkit_context.structure.alignment import Alignment, Match
from omrkit_context.structure.captions import Captions
from omrkit_context.structure.flags import Flag
from omrkit_context.structure.joins import Joins, read_joins
from omrkit_context.structure.labels import Labels, read_labels
from omrkit_context.structure.looks import Look, looks_of, names_cost
from omrkit_context.structure.names import Name, meaning, name_cost
from omrkit_context.structure.pieces import PieceSigns
from omrkit_context.structure.players import Player, players_of

_CLEAR_MARGIN = 1.0  # a cost by which a staff's place must beat the next best
_CONFLICT = 3.0  # a cost of names from which they do not fit each other

_NO_PART = "a staff matches no part"
_WHICH_PART = "a staff may belong to another part"
_OTHER_SIZE = "a system has another size than its neighbours"
_NO_STAFF = "a part's name stands before no staff that was found"


@dataclass(eq=False)
class SeenSystem:
    """A system with all that tells its staves apart."""

    signs: SystemSigns
    joins: Joins
    labels: Labels
    looks: list[Look]


@dataclass(eq=False)
class Ensemble:
    """Who plays in a piece, or in the whole file.

    Attributes:
        players: From the top.
        systems: Those in which they play.
        flags: What is unsure about them.
    """

    players: list[Player]
    systems: list[SeenSystem]
    flags: list[Flag]

    @property
    def parts(self) -> tuple[Part, ...]:
        """On the staves of the whole score, without their sounds."""
        return tuple(
            Part(
                player.name,
                tuple(look.number for look in player.staves),
                short_name=player.short_name,
                staff_types=(StaffType("percussion"),) * len(player.staves) if player.drum else (),
            )
            for player in self.players
        )


def _seen(system: SystemSigns, captions: Captions, hides: bool) -> SeenSystem:
    """`hides` is whether its piece's first system hides staves, so that new names are expected."""
    joins = read_joins(system, captions.boxes)
    labels = read_labels(captions, joins, system.space)
    names = [
        name
        and name._replace(
            sure=name.sure
            or (hides and labels.names.count(name) == 1 and bool(meaning(name.text))),
            full=system.begins_piece,
        )
        for name in labels.names
    ]
    return SeenSystem(system, joins, labels, looks_of(system, captions, joins, names))


def _places_named(
    name: str, players: Sequence[Player], taken: set[Look], staff_look: Look
) -> Callable[[Look], bool] | None:
    """The test for the staves of the part that a person means, if there is such a part."""
    wanted = meaning(name)
    free = [player for player in players if not taken.issuperset(player.staves)]
    found = [player for player in free if player.name.casefold() == name.casefold()] or [
        player
        for player in free
        if wanted and player.sound and player.sound.instrument is wanted.instrument
        if not any(look.told for look in player.staves)
        if name_cost(Name(name), Name(player.name)) < 0
    ]
    places = {look for player in found for look in player.staves}
    return places.__contains__ if places and staff_look not in places else None


def _obey(alignment: Alignment, systems: Sequence[SeenSystem]) -> None:
    """Move each staff that a person named to the part of that name, or give its part the name."""
    for index, system in enumerate(systems):
        allowed: dict[int, Callable[[Look], bool]] = {}
        for row, staff in enumerate(system.signs.staves):
            if not (name := staff.instrument.strip()):
                continue
            players, matches = players_of(alignment.line_up), alignment.matches[index]
            # The part that another staff of this system bears the name of is not meant.
            taken = {
                match.place
                for other, (look, match) in enumerate(zip(system.looks, matches, strict=True))
                if other != row and (look.names or look.told)
            }
            place, look = matches[row].place, system.looks[row]
            look.told = staff.instrument
            if test := _places_named(name, players, taken, place):
                place.names -= look.names
                look.names.clear()
                allowed[row] = test
            elif place.told in ("", look.told):
                place.told = look.told
                allowed[row] = {place}.__contains__
                continue
            alignment.realign(index, allowed)
    if any(look.told for look in alignment.line_up):
        for index, system in enumerate(systems):
            if len(system.looks) < len(alignment.line_up) and not any(s.told for s in system.looks):
                alignment.realign(index, {})


def _staff_flags(
    system: SeenSystem, matches: Sequence[Match], players: Mapping[Look, Player], first: bool
) -> Iterator[Flag]:
    for staff, look, match in zip(system.signs.staves, system.looks, matches, strict=True):
        chosen, rival = players[match.place], match.rival and players.get(match.rival)
        if look.told:
            continue
        others = replace(match.place, names=match.place.names - look.names)
        alone = len(match.place.staves) == 1 and len(chosen.staves) == 1 and not first
        alone &= any(player.named for player in players.values())
        if (not first and names_cost(look, others) > _CONFLICT) or (
            alone and not any(n.sure for n in look.names)
        ):
            yield Flag(system.signs, _NO_PART, staff)
        elif rival and rival is not chosen and match.margin < _CLEAR_MARGIN:
            yield Flag(system.signs, _WHICH_PART, staff, (("instrument", rival.name),))


def _size_flags(systems: Sequence[SeenSystem]) -> Iterator[Flag]:
    """A staff that was missed, or a system that was cut in two, shows in the count of staves."""
    for index, system in enumerate(systems):
        near = [*systems[max(0, index - 1) : index], *systems[index + 1 : index + 2]]
        size, braced = len(system.looks), system.joins.brace
        if not near or any(len(other.looks) == size for other in near):
            continue
        named = sum(bool(look.names or look.told) for look in system.looks)
        # A song's prelude and postlude are for the piano alone.
        prelude = len(near) == 1 and size > 1 and len(braced) == size - 1
        # Of two neighbours that differ, the smaller one is in doubt.
        larger = len(near) == 1 and size > len(near[0].looks)
        said = (said.correction.kind for staff in system.signs.staves for said in staff.said)
        if 2 * named <= size and not (prelude or larger) and "system" not in said:
            yield Flag(system.signs, _OTHER_SIZE)


def _ensemble(piece: PieceSigns, captions: Mapping[SystemSigns, Captions]) -> Ensemble:
    hides = len(piece.systems[0].staves) < max(len(system.staves) for system in piece.systems)
    systems = [_seen(system, captions[system], hides) for system in piece.systems]
    alignment = Alignment([system.looks for system in systems])
    _obey(alignment, systems)
    players = players_of(alignment.line_up, piece.heading.text("instrument"))
    owners = {look: player for player in players for look in player.staves}
    flags = list(_size_flags(systems))
    for system, matches in zip(systems, alignment.matches, strict=True):
        flags += _staff_flags(system, matches, owners, system is systems[0])
        flags += [Flag(system.signs, _NO_STAFF)] * bool(system.labels.stray)
    return Ensemble(players, systems, flags)


def match_parts(
    pieces: Sequence[PieceSigns], captions: Mapping[SystemSigns, Captions]
) -> tuple[Ensemble, list[Ensemble]]:
    """Who plays in the whole file, and in each piece. Sets the `number` of every staff."""
    ensembles = [_ensemble(piece, captions) for piece in pieces]
    line_ups = [
        [look for player in ensemble.players for look in player.staves] for ensemble in ensembles
    ]
    whole = ensembles[0]
    if len(pieces) > 1:
        line_up = Alignment(line_ups).line_up
        systems = [system for ensemble in ensembles for system in ensemble.systems]
        whole = Ensemble(players_of(line_up, pieces[0].heading.text("instrument")), systems, [])
    for number, look in enumerate(look for player in whole.players for look in player.staves):
        for staff in look.staves:
            staff.number = number
    for own in ensembles:
        # Later movements seldom name their players again.
        same = [part.staves for part in own.parts] == [part.staves for part in whole.parts]
        if same and not any(player.named for player in own.players):
            own.players = whole.players
    return whole, ensembles
