"""Muon (Jordan and others, 2024): momentum with all its singular values brought near one.

AdamW's steps on a matrix lie mostly along a few directions, and those soon drown the rare
progressions that tell pieces apart. torch's own Muon computes in bf16, which many processors lack.
"""

from typing import Any

import torch
from torch import Tensor

_MOMENTUM = 0.9
_QUINTIC = (3.4445, -4.7750, 2.0315)
_ITERATIONS = 5


def orthogonalised(matrix: Tensor) -> Tensor:
    """The matrix with the same singular vectors, and singular values between 0.6 and 1.3."""
    if len(matrix) > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    a, b, c = _QUINTIC
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(_ITERATIONS):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=b, alpha=c), matrix, beta=a)
    return matrix


@torch.no_grad()
def take_muon_steps(group: dict[str, Any], state: dict[Tensor, Any]) -> None:
    """Move a group's matrices and clear their gradients, so that their optimiser passes them by."""
    for matrix in group["params"]:
        if matrix.grad is not None:
            momentum = state[matrix].setdefault("momentum", torch.zeros_like(matrix))
            momentum.lerp_(matrix.grad, 1 - _MOMENTUM)
            matrix.sub_(orthogonalised(matrix.grad.lerp(momentum, _MOMENTUM)), alpha=group["lr"])
            matrix.grad = None
