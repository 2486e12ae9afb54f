"""Fit the proposal filter with scikit-learn, and store it as ONNX rather than as a pickle."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier

from omrkit.page import Floats


def fit_forest(features: Floats, right: NDArray[np.bool_], seed: int) -> Any:
    forest = RandomForestClassifier(300, max_depth=8, min_samples_leaf=3, random_state=seed)
    return forest.fit(features, right)


def as_onnx(forest: Any) -> onnx.ModelProto:
    """A model from features to the forest's chance that a proposal is right."""
    table: dict[str, list[Any]] = defaultdict(list)
    for number, tree in enumerate(estimator.tree_ for estimator in forest.estimators_):
        for node in range(tree.node_count):
            leaf = tree.children_left[node] < 0
            entries = {
                "nodes_treeids": number,
                "nodes_nodeids": node,
                "nodes_modes": "LEAF" if leaf else "BRANCH_LEQ",
                "nodes_featureids": max(int(tree.feature[node]), 0),
                "nodes_values": float(tree.threshold[node]),
                "nodes_truenodeids": max(int(tree.children_left[node]), 0),
                "nodes_falsenodeids": max(int(tree.children_right[node]), 0),
            }
            if leaf:
                chance = tree.value[node, 0] @ forest.classes_ / tree.value[node, 0].sum()
                entries |= {
                    "target_treeids": number,
                    "target_nodeids": node,
                    "target_ids": 0,
                    "target_weights": float(chance),
                }
            for name, value in entries.items():
                table[name].append(value)
    helper, real = onnx.helper, onnx.TensorProto.FLOAT
    attributes: dict[str, Any] = {"n_targets": 1, "aggregate_function": "AVERAGE", **table}
    trees = helper.make_node(
        "TreeEnsembleRegressor", ["features"], ["chance"], domain="ai.onnx.ml", **attributes
    )
    given = helper.make_tensor_value_info("features", real, [None, forest.n_features_in_])
    graph = helper.make_graph(
        [trees], "forest", [given], [helper.make_tensor_value_info("chance", real, [None, 1])]
    )
    opsets = [helper.make_opsetid("", 17), helper.make_opsetid("ai.onnx.ml", 3)]
    return helper.make_model(graph, opset_imports=opsets, ir_version=8)
