"""Tensors in files, with errors that name the file."""

import io
from pathlib import Path
from typing import Any

import torch

from earmark.errors import InputError
from earmark.files import replacing


def save_tensors(value: Any, path: Path) -> None:
    """By way of memory, as PyTorch reports a full disk as an error of its own."""
    torch.save(value, packed := io.BytesIO())
    with replacing(path) as partial:
        partial.write_bytes(packed.getbuffer())


def load_tensors(path: Path) -> Any:
    try:
        return torch.load(path, "cpu", weights_only=True)
    except Exception as error:  # PyTorch raises many kinds
        raise InputError("these weights are missing or damaged", path) from error
