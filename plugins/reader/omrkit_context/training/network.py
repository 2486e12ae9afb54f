"""The rhythm model: a transformer over a bar's chords, whose attention knows their geometry."""

from __future__ import annotations

import math

import torch
from torch import Tensor, nn

from omrkit_context.rhythm import outputs
from omrkit_context.rhythm.features import DOTS, DOTTED, PLAIN, PLAIN_QUARTERS, WIDTH, Column

_CHANNELS = 64
_LAYERS = 4
_HEADS = 4
_PAIR_CHANNELS = 16
_SAME_COLUMN = 0.6  # staff spaces
_FAR = 1000.0  # staff spaces: further than any bar is wide
_DROPOUT = 0.12  # the share of bars that are learned without one kind of sums
_NEVER = -30.0  # a logit
_PERIODS = (0.25, 0.5, 1.0, 1.5, 2.0, 4.0)  # quarters, against which a time's phase is shown


def _weighted(pairs: Tensor, values: Tensor) -> Tensor:
    """For each chord, the sum of some others' values."""
    return (pairs * values[:, None, :]).sum(2)


def _log(values: Tensor) -> Tensor:
    return torch.log(values + 0.05)


def _near(values: Tensor, width: float) -> Tensor:
    return torch.relu(1 - values.abs() / width)


def _sharpened(chances: Tensor) -> Tensor:
    """Without the floors that keep every value possible, which differ between detectors."""
    return ((chances - 0.015) / 0.95).clamp(0, 1)


class _Geometry:
    """What follows from a table by arithmetic, which a small net would be slow to learn.

    In a tensor of pairs, [bar, i, j] says something of chord j as seen from chord i.
    """

    def __init__(self, table: Tensor) -> None:
        self.table = table
        self.there = (self[Column.CONFIDENCE] > 0).float()
        order = torch.ones_like(self.there).cumsum(1)
        self.earlier = (order[:, None, :] < order[:, :, None]).float() * self.there[:, None, :]
        self.later = (order[:, None, :] > order[:, :, None]).float() * self.there[:, None, :]
        self.itself = (order[:, None, :] == order[:, :, None]).float()
        self.dx, self.dcolumn = self.apart(Column.X), self.apart(Column.COLUMN)
        self.staff, self.stem = self.same(Column.STAFF), self.same(Column.STEM)
        self.group = self.same(Column.GROUP) * (self[Column.GROUP] > 0).float()[:, :, None]
        self.plains, self.dots = _sharpened(table[..., PLAIN]), _sharpened(table[..., DOTS])
        self.value = torch.tensor(PLAIN_QUARTERS)[table[..., PLAIN].argmax(2)]
        self.value = self.value * torch.tensor(DOTTED)[table[..., DOTS].argmax(2)]
        self.full = ((self[Column.CONFIDENCE] > 0.5) & (self[Column.SMALL] < 0.5)).float()
        self.step = self.steps(self.staff)
        stems, heights = self[Column.STEM], self[Column.HIGH]
        side = stems + self[Column.REST] * ((heights > 2).float() - (heights < -2).float())
        self.side = self.staff * (side[:, None, :] * side[:, :, None] >= 0).float()

    def __getitem__(self, column: Column) -> Tensor:
        return self.table[..., int(column)]

    def apart(self, column: Column) -> Tensor:
        return self[column][:, None, :] - self[column][:, :, None]

    def same(self, column: Column) -> Tensor:
        return (self.apart(column) == 0).float() * self.there[:, None, :]

    def steps(self, among: Tensor) -> Tensor:
        """Each chord's share of the time until the next column, which the shortest there tells."""
        stack = among * (self.dcolumn.abs() < _SAME_COLUMN).float() * self.full[:, None, :]
        shortest = (self.value[:, None, :] + _FAR * (1 - stack)).amin(2)
        return self.full * shortest.clamp(max=16) / stack.sum(2).clamp(min=1)

    def gaps(self, among: Tensor) -> tuple[Tensor, Tensor]:
        """The distances to the columns before and after, among some chords, or to the barlines."""
        among = among * self.full[:, None, :]
        before = -self.dcolumn + _FAR * (1 - among * (self.dcolumn < -_SAME_COLUMN).float())
        after = self.dcolumn + _FAR * (1 - among * (self.dcolumn > _SAME_COLUMN).float())
        x = self[Column.COLUMN]
        return (
            torch.minimum(before.amin(2), x).clamp(min=0),
            torch.minimum(after.amin(2), self[Column.BAR_WIDTH] - x).clamp(min=0),
        )

    def line(self, among: Tensor, values: Tensor) -> tuple[Tensor, list[Tensor]]:
        """Features of chords and of pairs, if some chords were one voice with the seen values."""
        length = self[Column.LENGTH]
        told = (length > 0).float()
        start = _weighted(among * (self.dcolumn < -_SAME_COLUMN).float(), values)
        rest = _weighted(among * (self.dcolumn > _SAME_COLUMN).float(), values)
        total, (before, after) = start + self.value + rest, self.gaps(among)
        excess, from_the_end = (total - length) * told, (length - rest - self.value) * told
        # The time that passes on the other staves until the next chord.
        between = (self.dcolumn > -_SAME_COLUMN) & (self.dcolumn < after[..., None] - _SAME_COLUMN)
        others = (1 - self.staff) * self.there[:, None, :]
        staves = _weighted(others, 1 / self.staff.sum(2).clamp(min=1)).clamp(min=1)
        passing = _weighted(others * between.float(), self.step) / staves
        turns = torch.tensor([2 * math.pi / period for period in _PERIODS])
        phases = torch.cat([time[..., None] * turns for time in (start, from_the_end)], 2)
        chords = [
            _log(before), _log(after), _log(total), (start / 4).clamp(max=3), _near(start, 0.1),
            _near(rest, 0.1), start / total.clamp(min=0.1),
            torch.tanh(excess), torch.tanh(4 * excess),
            *(told * _near(excess - k * self.value, 0.05) for k in (0, 0.5, -0.5, -1, 1, 1 / 3)),
            told * _near(total - 1.5 * length, 0.05), told * _log(total / length.clamp(min=0.1)),
            (from_the_end / 4).clamp(-1, 3), (passing > 0).float() * _log(passing / self.value),
            _log(after * total / self[Column.BAR_WIDTH].clamp(min=1) / self.value),
        ]  # fmt: skip
        lag = start[:, None, :] - start[:, :, None]
        pairs = [
            torch.tanh(4 * lag), _near(lag, 0.05), _near(lag + self.value[:, None, :], 0.05),
            among * _near(self.dcolumn + before[..., None], _SAME_COLUMN),
            among * _near(self.dcolumn - after[..., None], _SAME_COLUMN),
        ]  # fmt: skip
        return torch.cat([torch.stack(chords, 2), phases.cos(), phases.sin()], 2), pairs

    def beam(self) -> list[Tensor]:
        count, index = self.group.sum(2), (self.group * self.earlier).sum(2)
        written, number = _weighted(self.group, self.value), self[Column.NUMBER]
        weight = self[Column.NUMBER_WEIGHT]
        kinds = [number == 3, number == 6, number == 2, number == 4, (number > 4) & (number != 6)]
        numbers = [weight * kind.float() for kind in (*kinds, number == count)]
        units = written / self.value
        return [
            *numbers, *(_weighted(self.group, kind).clamp(max=1) for kind in numbers),
            weight * torch.tanh(self[Column.NUMBER_OFFSET]),
            weight * _near(2 * index + 1 - count, 2),
            *(_near(count - n, 1) for n in (0, 2, 3, 4, 5, 6, 7, 8, 9)), _log(count + 1),
            *((count > 0).float() * torch.cos(2 * math.pi * count / n) for n in (2, 3, 4)),
            *(wave(2 * math.pi * index / n) for n in (3, 4) for wave in (torch.cos, torch.sin)),
            _log(written + 0.5), _near(units - count, 0.1),
            *((count > 0).float() * torch.cos(2 * math.pi * written / p) for p in _PERIODS[:5]),
        ]  # fmt: skip

    def features(self, dropout: float = 0.0) -> tuple[Tensor, Tensor]:
        """Those of each chord, and those of each pair."""
        as_they_are = (
            Column.CONFIDENCE, Column.STEM, Column.REST, Column.SHARED, Column.CROSSES,
            Column.SMALL, Column.BEAM_BEGINS, Column.BEAM_CONTINUES, Column.BEAM_ENDS, Column.DOT,
            Column.ACCIDENTAL, Column.TIE_START, Column.TIE_STOP, Column.TWIN_BEFORE,
            Column.TWIN_AFTER, Column.THREES_ON_STAFF, Column.THREES, Column.COMPOUND,
            Column.MAY_BE_SHORT, Column.IN_TUPLETS,
        )  # fmt: skip
        x, width, length = self[Column.X], self[Column.BAR_WIDTH].clamp(min=1), self[Column.LENGTH]
        own = _weighted(self.staff, self.value * self.full) + 0.1
        # A voice may be all of a staff, or one side of it, or a figure that both hands share.
        beamed = (self[Column.GROUP] > 0) | (self.value < 0.5)
        figure = self.same(Column.PART) * (beamed[:, None, :] == beamed[:, :, None]).float()
        lines = [
            self.line(self.staff, self.step),
            self.line(self.side, self.value * self.full),
            self.line(figure, self.steps(figure)),
        ]
        others = (1 - self.itself) * self.full[:, None, :]
        chords = [
            *(self[column] for column in as_they_are), *self.beam(),
            *self.plains.unbind(2), *self.dots.unbind(2), _log(self.value),
            2 * x / width - 1, _log(x.clamp(min=0) + 0.5), _log(width) - 3, x - self[Column.COLUMN],
            (x / width * length / 4).clamp(-1, 3), *map(_log, self.gaps(self.there[:, None, :])),
            self[Column.LOW] / 8, self[Column.HIGH] / 8, _log(self[Column.HEADS]),
            (4 * (self[Column.SIZE] - 1)).clamp(-2.5, 0.5), torch.tanh(self[Column.DOT_GAP] / 3),
            torch.tanh(self[Column.TWIN_BEFORE_VALUE]) * self[Column.TWIN_BEFORE],
            torch.tanh(self[Column.TWIN_AFTER_VALUE]) * self[Column.TWIN_AFTER],
            torch.tanh(2 * _log((self[Column.STAFF_BEFORE] + 0.1) / own)),
            torch.tanh(2 * _log((self[Column.STAFF_AFTER] + 0.1) / own)),
            _log(self[Column.STAFF_BEFORE] + 1), _log(self[Column.STAFF_AFTER] + 1),
            3 * self[Column.LOOSENESS], 4 * self[Column.UNSURENESS],
            _log(length + 1), *(_near(length - n, 0.1) for n in (0, 1.5, 2, 3, 4, 6, 8)),
            (others * self.staff * _near(self.dx, 1)).amax(2),
            (others * (1 - self.staff) * _near(self.dx, 1)).amax(2),
            (1 - self.staff).mul(others).amax(2),
        ]  # fmt: skip
        rank = (self.group * self.earlier).sum(2)
        pairs = [
            *(torch.tanh(self.dx / scale) for scale in (0.6, 2, 8)),
            *(_near(self.dx, scale) for scale in (0.6, 2, 8)), _near(self.dcolumn, 0.6),
            self.staff, self.same(Column.PART), self.stem * self.staff, self.group, self.itself,
            self.group * _near(rank[:, None, :] + 1 - rank[:, :, None], 1),
            self.staff * torch.tanh(self.apart(Column.HIGH) / 5),
            *(feature for _, features in lines for feature in features),
        ]  # fmt: skip
        sums = [features for features, _ in lines]
        if dropout:  # one wrong value spoils these sums, so the net must also do without them
            sums = [part * (torch.rand(len(part), 1, 1) > dropout) for part in sums]
        return torch.cat([torch.stack(chords, 2), *sums], 2), torch.stack(pairs, 3)


class _Layer(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.before_attention, self.before_mixing = nn.LayerNorm(_CHANNELS), nn.LayerNorm(_CHANNELS)
        self.ask, self.answer = nn.Linear(_CHANNELS, 3 * _CHANNELS), nn.Linear(_CHANNELS, _CHANNELS)
        self.widen = nn.Linear(_CHANNELS, 2 * _CHANNELS)
        self.narrow = nn.Linear(2 * _CHANNELS, _CHANNELS)

    def forward(self, chords: Tensor, bias: Tensor) -> Tensor:
        size = _CHANNELS // _HEADS
        asked = self.ask(self.before_attention(chords)).reshape(
            chords.shape[0], -1, 3 * _HEADS, size
        )
        query, key, value = asked.transpose(1, 2).split(_HEADS, 1)
        attention = (query @ key.transpose(2, 3) / size**0.5 + bias).softmax(3)
        chords = chords + self.answer((attention @ value).transpose(1, 2).flatten(2))
        mixed: Tensor = chords + self.narrow(torch.relu(self.widen(self.before_mixing(chords))))
        return mixed


class RhythmNet(nn.Module):
    """From tables, padded with rows of zeros, to the logarithms of the chances of all answers.

    They are those of each chord and of each bar, as `outputs` lists them; for chords i and j, that
    j starts before, with or after i; and that i follows j in its voice, or none if j is i.
    """

    def __init__(self) -> None:
        super().__init__()
        chords, pairs = _Geometry(torch.zeros(1, 1, WIDTH)).features()
        self.chords_in = nn.Linear(chords.shape[2], _CHANNELS)
        self.pairs_in = nn.Linear(pairs.shape[3], _PAIR_CHANNELS)
        self.bias_out = nn.Linear(_PAIR_CHANNELS, _LAYERS * _HEADS)
        self.layers = nn.ModuleList(_Layer() for _ in range(_LAYERS))
        self.norm = nn.LayerNorm(_CHANNELS)
        self.chords_out = nn.Linear(_CHANNELS, outputs.OF_A_CHORD["fate"].stop)
        self.bar_out = nn.Linear(_CHANNELS, outputs.OF_A_BAR["meter"].stop)
        self.ends = nn.Linear(_CHANNELS, 4 * _PAIR_CHANNELS)
        self.pairs_out = nn.Linear(_PAIR_CHANNELS, 4)

    def forward(self, table: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        with torch.no_grad():
            geometry = _Geometry(table)
            chords, pairs = geometry.features(_DROPOUT * self.training)
        there = geometry.there
        pairs = self.pairs_in(pairs)
        biases = self.bias_out(4 * torch.relu(pairs)).permute(0, 3, 1, 2)
        biases = biases + _NEVER * (1 - there)[:, None, None, :]
        chords = self.chords_in(chords)
        for layer, bias in zip(self.layers, biases.split(_HEADS, 1), strict=True):
            chords = layer(chords, bias)
        chords = self.norm(chords)
        own, other, query, key = self.ends(chords).split(_PAIR_CHANNELS, 2)
        hidden = torch.relu(2 * pairs + own[:, :, None] + other[:, None])
        order, link = (3 * self.pairs_out(hidden)).permute(0, 3, 1, 2).split((3, 1), 1)
        link = link[:, 0] + query @ key.transpose(1, 2) / _PAIR_CHANNELS**0.5
        link = link + _NEVER * (1 - geometry.earlier - geometry.itself)
        of_chords = 2 * self.chords_out(chords)
        of_bars = 2 * self.bar_out(
            (chords * there[..., None]).sum(1) / there.sum(1, True).clamp(min=1)
        )
        # The net only has to say where the detector's values are wrong.
        seen = (geometry.plains + 0.003).log()[..., None] + (geometry.dots + 0.003).log()[
            :, :, None
        ]
        answers = {name: of_chords[..., part] for name, part in outputs.OF_A_CHORD.items()}
        answers["value"] = answers["value"] + seen.flatten(2)
        return (
            torch.cat([logits.log_softmax(2) for logits in answers.values()], 2),
            torch.cat([of_bars[:, part].log_softmax(1) for part in outputs.OF_A_BAR.values()], 1),
            order.log_softmax(1).permute(0, 2, 3, 1),
            link.log_softmax(2),
        )
