"""Share MIDI's sixteen channels among the parts of a score, so that each keeps its sound."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import NamedTuple

DRUM_CHANNEL = 9  # General MIDI's tenth
_CHANNELS = tuple(channel for channel in range(16) if channel != DRUM_CHANNEL)
_LAST_PORT = 127


class Lane(NamedTuple):
    """The sounds that need a channel to themselves: a part's drums, or its notes of one tuning."""

    part: int
    drum: bool
    cents: int


class Outlet(NamedTuple):
    """Where a lane plays, and whether a lane with another sound has the same channel."""

    port: int
    channel: int
    contested: bool = False


def outlets(timbres: Mapping[Lane, Hashable]) -> dict[Lane, Outlet]:
    """A channel for each lane, given what it sounds like.

    Lanes beyond the fifteenth go to further ports. Many players ignore ports, so such a lane takes
    the channel of one that sounds the same, if there is any.
    """
    pitched = [lane for lane in timbres if not lane.drum]
    leaders = {timbres[lane]: lane for lane in reversed(pitched)}
    ranked = sorted(pitched, key=lambda lane: leaders[timbres[lane]] != lane)
    served = sorted(ranked[: len(_CHANNELS)], key=pitched.index)
    channels = dict(zip(served, _CHANNELS, strict=False))
    ports, load = dict.fromkeys(channels, 0), Counter(channels.values())
    for lane in ranked[len(_CHANNELS) :]:
        alike = [channel for other, channel in channels.items() if timbres[other] == timbres[lane]]
        channel = channels[lane] = min(alike or _CHANNELS, key=load.__getitem__)
        ports[lane] = min(load[channel], _LAST_PORT)
        load[channel] += 1
    heard = Counter(channel for channel, _ in {(channels[lane], timbres[lane]) for lane in pitched})
    return {
        lane: Outlet(0, DRUM_CHANNEL)
        if lane.drum
        else Outlet(ports[lane], channels[lane], heard[channels[lane]] > 1)
        for lane in timbres
    }
