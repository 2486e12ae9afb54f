"""The training loop: seeded, resumable, and keeping the weights that validate best."""

from __future__ import annotations

import json
import math
import time
from collections import Counter
from contextlib import closing
from dataclasses import asdict, dataclass
from pathlib import Path

import safetensors
import safetensors.torch
import torch

from omrkit.errors import InputError
from omrkit.files import write_whole
from omrkit.progress import progress_bar
from omrkit.synth.pages import SUFFIX
from omrkit.training import TrainingJob
from omrkit_symbol_net.crops import Batches, Crop
from omrkit_symbol_net.export import export, load_into
from omrkit_symbol_net.loss import losses
from omrkit_symbol_net.network import SymbolNet
from omrkit_symbol_net.optimiser import Optimiser
from omrkit_symbol_net.team import Team

_STEPS, _BATCH_SIZE, _LEARNING_RATE = 8000, 8, 3e-3
_CHECK_EVERY = 400  # steps
_HOLD_OUT_ONE_IN, _VALIDATION_BATCHES = 60, 12
_CHECKPOINT_VERSION = 1


@dataclass
class _Progress:
    step: int = 0
    best: float = math.inf
    seconds: float = 0.0


def _pages(folders: tuple[Path, ...]) -> tuple[list[Path], list[Path]]:
    """The pages to learn from and those held out. A folder named twice counts twice."""
    files: list[Path] = []
    for folder in folders:
        found = sorted(folder.glob(f"*{SUFFIX}"))
        if not found:
            raise InputError(f"{folder}: holds no labelled pages", "Make some with omrkit synth.")
        files += found
    held = sorted(set(files))[::_HOLD_OUT_ONE_IN]
    return [file for file in files if file not in held] or held, held


def _save(path: Path, net: SymbolNet, optimiser: Optimiser, progress: _Progress) -> None:
    tensors = {name: t.contiguous() for name, t in (net.state_dict() | optimiser.tensors()).items()}
    about = {"format_version": str(_CHECKPOINT_VERSION), "progress": json.dumps(asdict(progress))}
    write_whole(path, safetensors.torch.save(tensors, about))


def _resume(path: Path, net: SymbolNet, optimiser: Optimiser) -> _Progress:
    try:
        with safetensors.safe_open(path, "pt") as file:
            about = file.metadata()
        if int(about["format_version"]) > _CHECKPOINT_VERSION:
            raise ValueError("it is from a later release")
        tensors = safetensors.torch.load_file(path)
        net.load_state_dict({name: tensors.pop(name) for name in net.state_dict()})
        optimiser.restore(tensors)
        return _Progress(**json.loads(about["progress"]))
    except (safetensors.SafetensorError, KeyError, ValueError, TypeError, RuntimeError) as error:
        remedy = "Train into another folder, with --init to keep what was learned."
        raise InputError(f"{path}: cannot be resumed ({error})", remedy) from error


def _validate(net: SymbolNet, batches: list[Crop]) -> dict[str, float]:
    total: Counter[str] = Counter()
    net.eval()
    with torch.no_grad():
        for batch in batches:
            total.update({k: float(v) for k, v in losses(net, batch).items()})
    net.train()
    return {name: round(value / len(batches), 4) for name, value in total.items()}


def train(job: TrainingJob) -> Path:
    """Train symbol-net on folders of labelled pages."""
    steps, size = job.steps or _STEPS, job.batch_size or _BATCH_SIZE
    weights, checkpoint = job.output / "symbol-net.onnx", job.output / "checkpoint.safetensors"
    learned, held = _pages(job.data)
    torch.manual_seed(job.seed)
    net = SymbolNet().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimiser = Optimiser(net, job.learning_rate or _LEARNING_RATE, steps)
    progress = _resume(checkpoint, net, optimiser) if checkpoint.exists() else _Progress()
    if job.init and not progress.step:
        load_into(net, job.init)
    team, unseen = Team(net, learned, size, job.seed), Batches(held, size, 0)
    validation = [unseen[step] for step in range(min(_VALIDATION_BATCHES, 2 * len(held)))]
    del unseen
    recent: list[float] = []
    clock = time.process_time() - progress.seconds
    with closing(team), progress_bar("Training", steps, progress.step) as advance:
        while progress.step < steps:
            recent.append(team.step(progress.step, optimiser))
            progress.step += 1
            advance()
            if progress.step % _CHECK_EVERY and progress.step < steps:
                continue
            parts = _validate(net, validation)
            score, progress.seconds = sum(parts.values()), time.process_time() - clock
            if score < progress.best:
                progress.best = score
                export(net, weights, asdict(progress) | {"seed": job.seed, "losses": parts})
            _save(checkpoint, net, optimiser, progress)
            mean, recent = sum(recent) / len(recent), []
            job.report(f"step {progress.step}/{steps}: loss {mean:.3f}, validation {score:.3f}")
    return weights
