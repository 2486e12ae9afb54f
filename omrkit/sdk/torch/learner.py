"""The parts of a torch learner, for training that a `Recipe` cannot describe."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import torch
from torch import Tensor, nn

from omrkit.sdk.loop import State, rate_share

# Without these instructions, bfloat16 is emulated and many times slower.
HALF_PRECISION = bool(torch.cpu._is_avx512_bf16_supported())


def fast_precision(wanted: bool = True) -> torch.autocast:
    """Compute in bfloat16, on processors where that is faster."""
    return torch.autocast("cpu", torch.bfloat16, wanted and HALF_PRECISION)


@contextmanager
def evaluating(net: nn.Module) -> Iterator[None]:
    """Run a net that is in training without gradients, and on its stored statistics."""
    net.eval()
    with torch.no_grad():
        yield
    net.train()


class TorchLearner:
    """The base of a `Learner` of torch nets and optimisers. It has `state` and `restore`."""

    def __init__(self, nets: nn.Module, optimisers: Sequence[torch.optim.Optimizer]) -> None:
        self._nets, self._optimisers = nets, optimisers

    def state(self) -> State:
        moments = {
            f"{number}/{index}/{name}": value
            for number, optimiser in enumerate(self._optimisers)
            for index, state in optimiser.state_dict()["state"].items()
            for name, value in state.items()
        }
        return {name: value.numpy() for name, value in (self._nets.state_dict() | moments).items()}

    def restore(self, state: State) -> None:
        tensors = {name: torch.tensor(value) for name, value in state.items()}
        self._nets.load_state_dict({name: tensors.pop(name) for name in self._nets.state_dict()})
        saved = [optimiser.state_dict() for optimiser in self._optimisers]
        for key, value in tensors.items():
            number, index, name = key.split("/")
            saved[int(number)]["state"].setdefault(int(index), {})[name] = value
        for optimiser, kept in zip(self._optimisers, saved, strict=True):
            optimiser.load_state_dict(kept)


def descend(optimiser: torch.optim.Optimizer, loss: Tensor, step: int, steps: int) -> float:
    """One step down a loss, on the shared schedule."""
    optimiser.zero_grad()
    torch.autograd.backward(loss, inputs=optimiser.param_groups[0]["params"])
    optimiser.param_groups[0]["lr"] = optimiser.defaults["lr"] * rate_share(step, steps)
    optimiser.step()
    return loss.item()
