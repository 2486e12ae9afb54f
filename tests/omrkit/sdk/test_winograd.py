import pytest
import torch

from omrkit.sdk.torch.winograd import Conv


@pytest.mark.parametrize("shape", [(2, 32, 8, 8), (3, 32, 15, 14), (1, 32, 1, 3), (2, 32, 61, 70)])
def test_training_gives_torchs_own_values_and_gradients(shape):
    torch.manual_seed(0)
    layer, features = Conv(32, 40, 3, 1, 1, bias=False), torch.randn(shape, requires_grad=True)
    slopes, results = torch.randn(shape[0], 40, *shape[2:]), []
    for training in (True, False):
        answer = layer.train(training)(features)
        assert ("_Convolution" in answer.grad_fn.name()) == training
        results.append((answer, *torch.autograd.grad(answer, (features, layer.weight), slopes)))
    for ours, torchs in zip(*results, strict=True):
        assert (ours - torchs).abs().max() < 1e-4 * torchs.abs().max()
