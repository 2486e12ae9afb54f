"""Muon for the net's inner matrices and AdamW for the rest, on one schedule."""

from __future__ import annotations

from concurrent.futures import Executor

import torch
from torch import Tensor, nn

from omrkit.sdk.loop import rate_share
from omrkit.sdk.torch.learner import HALF_PRECISION

_LARGEST_GRADIENT = 5.0  # its norm, so that one odd batch does not undo many good ones


def _matrix(weight: Tensor) -> Tensor:
    """A layer's weights as a matrix in the same memory; Muon takes nothing else."""
    return (weight.permute(0, 2, 3, 1) if weight.dim() == 4 else weight).flatten(1)


class _Muon(torch.optim.Muon):
    """Torch's own step is always in bfloat16, which doubles a run where that is emulated."""

    @torch.no_grad()
    def step(self, closure: None = None) -> None:  # type: ignore[override]
        (group,) = self.param_groups
        rate, keep, (a, b, c) = group["lr"], group["momentum"], group["ns_coefficients"]
        for matrix in (weight for weight in group["params"] if weight.grad is not None):
            moment = self.state[matrix].setdefault("momentum_buffer", torch.zeros_like(matrix))
            update = matrix.grad.lerp(moment.lerp_(matrix.grad, 1 - keep), keep)
            tall = len(update) > update.shape[1]
            update = (update.T if tall else update) / update.norm().clamp(min=group["eps"])
            for _ in range(group["ns_steps"]):
                gram = update @ update.T
                update = torch.addmm(
                    update, gram.addmm(gram, gram, beta=b, alpha=c), update, beta=a
                )
            matrix.mul_(1 - rate * group["weight_decay"])
            matrix.add_(update.T if tall else update, alpha=-0.2 * rate * max(matrix.shape) ** 0.5)


class Optimiser:
    """Steps a channels-last net. AdamW gets the layers whose names hold one of `outer`.

    Without any such names, it gets the first layer and the last.
    """

    def __init__(self, net: nn.Module, outer: tuple[str, ...], rate: float, steps: int) -> None:
        self._net, self._rate, self._steps = net, rate, steps
        rest = []
        self._inner: list[tuple[Tensor, Tensor]] = []
        layers = [name for name, weight in net.named_parameters() if weight.dim() > 1]
        inner = (
            [n for n in layers if not any(part in n for part in outer)] if outer else layers[1:-1]
        )
        for name, weight in net.named_parameters():
            if name in inner:
                self._inner.append((weight, _matrix(weight.data)))
            else:
                rest.append(weight)
        matrices = sorted((matrix for _, matrix in self._inner), key=torch.numel)
        muon = torch.optim.Muon if HALF_PRECISION else _Muon
        self.parts: tuple[torch.optim.Optimizer, ...] = (
            # In two parts, so that two threads can share the work.
            *(
                muon(part, weight_decay=0.05, adjust_lr_fn="match_rms_adamw")
                for part in (matrices[::2], matrices[1::2])
                if part
            ),
            torch.optim.AdamW(rest, betas=(0.9, 0.99), weight_decay=0.01, fused=True),
        )

    def step(self, number: int, threads: Executor) -> None:
        """Apply and clear the gradients."""
        torch.nn.utils.clip_grad_norm_(self._net.parameters(), _LARGEST_GRADIENT)
        for weight, matrix in self._inner:
            matrix.grad = None if weight.grad is None else _matrix(weight.grad)
        for part in self.parts:
            part.param_groups[0]["lr"] = self._rate * rate_share(number, self._steps)
        list(threads.map(lambda part: part.step(), self.parts))
        self._net.zero_grad()
