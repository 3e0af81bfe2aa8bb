"""The relative subsequent path (Definition 9): how much work follows an operation."""

import math

import numpy as np

from mfisa_provider.core.jit import kernel
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Floats, Indices, Layout, Records, Seconds
from mfisa_provider.core.model.shop import Shop

# The paths from an operation to its furthest leaf. Their number can double at each fork, so it is kept as a logarithm.
FURTHEST_LEAF = Layout(length=("f8", 0), log_paths=("f8", 0), leaf=("i8", NONE))
# For a leaf, the same over those successors of the operation `source` that have it as their furthest.
TALLY = Layout(length=("f8", 0), log_paths=("f8", 0), source=("i8", NONE))


def subsequent_paths(shop: Shop, forward: bool, tails: Seconds) -> Floats:
    """For each operation, the mean length of the paths to its furthest leaf, and at least its tail."""
    count = len(shop.operations)
    owners = shop.modes["operation"]
    means = np.bincount(owners, shop.modes["seconds"], count) / np.bincount(owners, minlength=count)
    furthest_leaves = FURTHEST_LEAF.new(count, length=tails, leaf=np.arange(count))
    _measure(shop.operations, shop.neighbours, forward, means, furthest_leaves, TALLY.new(count))
    return furthest_leaves["length"]


@kernel
def _measure(
    nodes: Records, neighbours: Indices, forward: bool, means: Floats, furthest_leaves: Records, tallies: Records
) -> None:
    for step in range(len(nodes)):
        operation = len(nodes) - 1 - step if forward else step
        node, furthest = nodes[operation], furthest_leaves[operation]
        for arc in range(node.first_successor, node.last_successor):
            successor = neighbours[arc]
            onward = furthest_leaves[successor]
            wait = node.wait if forward else nodes[successor].wait
            length = wait + means[successor] + onward.length
            tally = tallies[onward.leaf]
            if tally.source != operation:
                tally.source = operation
                tally.length = length
                tally.log_paths = onward.log_paths
            else:
                tally.log_paths = np.logaddexp(tally.log_paths, onward.log_paths)
                tally.length += (length - tally.length) * math.exp(onward.log_paths - tally.log_paths)
        for arc in range(node.first_successor, node.last_successor):
            leaf = furthest_leaves[neighbours[arc]].leaf
            if tallies[leaf].length > furthest.length:
                furthest.leaf = leaf
                furthest.length = tallies[leaf].length
                furthest.log_paths = tallies[leaf].log_paths
