"""Train a torch net, and write it as ONNX for a stage to run. It needs the extra `torch`."""

from omrkit.sdk.torch.backbone import BACKBONE_CHANNELS, Backbone, features_at
from omrkit.sdk.torch.files import (
    assign_tensors,
    export_net,
    halve_matrices,
    load_weights,
    stored_tensors,
    write_onnx,
)
from omrkit.sdk.torch.layers import apply_deltas, box_loss, conv_block, focal_loss, upsample
from omrkit.sdk.torch.learner import TorchLearner, descend, evaluating, fast_precision
from omrkit.sdk.torch.optimiser import Optimiser
from omrkit.sdk.torch.recipe import Recipe

__all__ = [
    "BACKBONE_CHANNELS", "Backbone", "Optimiser", "Recipe", "TorchLearner", "apply_deltas",
    "assign_tensors", "box_loss", "conv_block", "descend", "evaluating", "export_net",
    "fast_precision", "features_at", "focal_loss", "halve_matrices", "load_weights",
    "stored_tensors", "upsample", "write_onnx",
]  # fmt: skip
