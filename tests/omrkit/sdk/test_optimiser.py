import pytest
import torch

from omrkit.sdk.torch.optimiser import _Muon


@pytest.mark.parametrize("shape", [(8, 40), (40, 8)])
def test_muon_in_full_precision_steps_as_torch_does(shape):
    ends = []
    for kind in (torch.optim.Muon, _Muon):
        torch.manual_seed(0)
        weight = torch.zeros(shape)
        optimiser = kind([weight], lr=1, weight_decay=0.05, adjust_lr_fn="match_rms_adamw")
        for _ in range(3):
            weight.grad = torch.randn(shape)
            optimiser.step()
        ends.append(weight)
    assert (ends[0] - ends[1]).norm() < 0.05 * ends[0].norm()
