"""Several processes on one batch, as started by `torchrun` or `accelerate launch`.

Every process reads the same batch and takes a share of it, so the objective, the batch size and
the contrastive negatives do not depend on how many there are.
"""

import os
from collections.abc import Sequence
from typing import TypeVar

import torch
from torch import Tensor, distributed

from chordrep.network.hardware import choose_device

T = TypeVar("T")


class Processes:
    def __init__(self, device: str = "auto") -> None:
        self.rank, self.count, self.device = 0, 1, choose_device(device)
        if int(os.environ.get("WORLD_SIZE", "1")) > 1:
            from accelerate import PartialState

            state = PartialState(cpu=self.device.type != "cuda")
            self.rank, self.count = state.process_index, state.num_processes
            self.device = state.device if self.device.type == "cuda" else torch.device("cpu")

    def share(self, items: Sequence[T]) -> Sequence[T]:
        return items[self.rank :: self.count]

    def gather(self, rows: Tensor) -> Tensor:
        """All processes' rows; gradients flow to this process's own."""
        if self.count == 1:
            return rows
        parts = [torch.empty_like(rows) for _ in range(self.count)]
        distributed.all_gather(parts, rows.detach().contiguous())
        parts[self.rank] = rows
        return torch.cat(parts)

    def add_up(self, tensors: Sequence[Tensor]) -> None:
        """Replace each tensor by its sum over the processes."""
        if self.count == 1:
            return
        flat = torch.cat([tensor.flatten() for tensor in tensors])
        distributed.all_reduce(flat)
        for tensor, total in zip(tensors, flat.split([t.numel() for t in tensors]), strict=True):
            tensor.copy_(total.view_as(tensor))

    def agree(self, number: int) -> bool:
        """Whether every process holds the same number."""
        if self.count == 1:
            return True
        return bool((self.gather(torch.tensor([number], device=self.device)) == number).all())

    def close(self) -> None:
        if self.count > 1:
            distributed.barrier()
            distributed.destroy_process_group()
