"""The device and the precision to compute with."""

import re
import warnings

import torch

from chordrep.errors import ChordrepError, ChordrepWarning


def choose_device(name: str = "auto") -> torch.device:
    """`auto` is an NVIDIA GPU if there is one. A GPU that cannot compute gives way to the CPU."""
    if not re.fullmatch(r"auto|cpu|mps|cuda(:(0|[1-9]\d?))?", name):
        raise ChordrepError(f"device is {name!r}. Use 'auto', 'cpu', 'cuda', 'cuda:1' or 'mps'.")
    if name == "auto":
        name = "cuda" if torch.cuda.is_available() else "cpu"
    if name == "cpu":
        return torch.device(name)
    try:
        # A card that this build has no kernels for counts as available until it is given work.
        probe = torch.ones(2, 2, device=name)
        (probe @ probe).sum().item()
    except (RuntimeError, AssertionError, ImportError) as error:
        reason = re.split(r"\n|\. ", str(error).strip())[0]
        warnings.warn(
            f"PyTorch {torch.__version__} cannot compute on {name} ({reason}), so the CPU is used. "
            "Install a build that suits the GPU, or set the device to cpu.",
            ChordrepWarning,
            stacklevel=2,
        )
        return torch.device("cpu")
    return torch.device(name)


def compute_dtype(precision: str, device: torch.device) -> torch.dtype:
    """`auto` is bf16 where the hardware has instructions for it; emulated, it is slower."""
    if precision not in ("auto", "bf16", "fp32"):
        raise ChordrepError(f"precision is {precision!r}. Use 'auto', 'bf16' or 'fp32'.")
    if precision == "auto":
        return torch.bfloat16 if _has_bf16(device) else torch.float32
    return torch.bfloat16 if precision == "bf16" else torch.float32


def _has_bf16(device: torch.device) -> bool:
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device.type == "cpu" and getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()
