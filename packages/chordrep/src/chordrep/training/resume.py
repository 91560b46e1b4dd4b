"""The state from which a killed run goes on: weights, optimiser moments and losses so far."""

import warnings
from pathlib import Path

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file, save

from chordrep._shared.writing import atomic_path
from chordrep.errors import ChordrepWarning


def save_state(
    path: Path, model: torch.nn.Module, optimizer: torch.optim.Optimizer, losses: list[float]
) -> None:
    tensors = {"losses": torch.tensor(losses, dtype=torch.float64)}
    for name, parameter in model.named_parameters():
        tensors[f"weight/{name}"] = parameter.detach()
        tensors |= {f"{kind}/{name}": value for kind, value in optimizer.state[parameter].items()}
    with atomic_path(path) as scratch:
        scratch.write_bytes(save(tensors))


def restore_state(
    path: Path, model: torch.nn.Module, optimizer: torch.optim.Optimizer
) -> list[float]:
    """Load the state if there is one, and return the loss of each step already taken."""
    if not path.is_file():
        return []
    try:
        tensors = load_file(path)
    except SafetensorError:
        warnings.warn(f"{path} is damaged; training starts anew.", ChordrepWarning, stacklevel=2)
        return []
    losses: list[float] = tensors.pop("losses").tolist()
    parameters = dict(model.named_parameters())
    for key, tensor in tensors.items():
        kind, _, name = key.partition("/")
        parameter = parameters[name]
        if kind == "weight":
            parameter.data.copy_(tensor)
        else:
            optimizer.state[parameter][kind] = tensor.to(parameter.device, copy=True)
    return losses
