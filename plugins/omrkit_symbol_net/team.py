"""Share each training step among threads, each with its own part of the batch.

Torch's own threads meet after every layer, and wait for each other whenever a core is busy with
anything else. These meet twice a step.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import torch

from omrkit.learning.material import Leaf
from omrkit_symbol_net.crops import Batches
from omrkit_symbol_net.loss import losses
from omrkit_symbol_net.network import SymbolNet
from omrkit_symbol_net.optimiser import Optimiser

_SMALLEST_SHARE = 4  # crops; with fewer, batch normalisation gets noisy


class Team:
    """Twins of a net that share its weights, and the threads that run them."""

    def __init__(self, net: SymbolNet, leaves: Sequence[Leaf], batch_size: int, seed: int) -> None:
        cores = torch.get_num_threads()
        size = max(1, min(cores, batch_size // _SMALLEST_SHARE, len(leaves)))
        self._nets = [net, *(copy.deepcopy(net) for _ in range(1, size))]
        for twin in self._nets[1:]:
            for own, shared in zip(twin.parameters(), net.parameters(), strict=True):
                own.data = shared.data
        self._batches = [
            Batches(leaves[n::size], len(range(n, batch_size, size)), seed * size + n)
            for n in range(size)
        ]
        self._threads = ThreadPoolExecutor(
            size, initializer=torch.set_num_threads, initargs=(cores // size,)
        )
        self._cores = cores

    def _learn(self, member: int, step: int) -> float:
        parts = losses(self._nets[member], self._batches[member][step])
        loss = torch.stack(list(parts.values())).sum() / len(self._nets)
        torch.autograd.backward(loss)
        return loss.item()

    def step(self, number: int, optimiser: Optimiser) -> float:
        """Learn from one batch, and return its loss."""
        members = range(len(self._nets))
        loss = sum(self._threads.map(self._learn, members, [number] * len(members)))
        for twin in self._nets[1:]:
            for own, shared in zip(twin.parameters(), self._nets[0].parameters(), strict=True):
                if own.grad is not None and shared.grad is not None:
                    shared.grad += own.grad
            twin.zero_grad()
        optimiser.step(number, self._threads)
        return loss

    def close(self) -> None:
        self._threads.shutdown()
        torch.set_num_threads(self._cores)
