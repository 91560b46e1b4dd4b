"""AdamW with warm-up, a cosine schedule and clipping."""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import torch
from tqdm import tqdm

from chordrep.errors import ChordrepError
from chordrep.training.examples import Example
from chordrep.training.muon import take_muon_steps
from chordrep.training.objectives import Objective
from chordrep.training.resume import restore_state, save_state


def schedule(step: int, steps: int, warmup: float) -> float:
    """The share of the peak learning rate at a step counted from zero."""
    rising = math.ceil(warmup * steps)
    if step < rising:
        return step / rising
    return 0.5 * (1 + math.cos(math.pi * (step - rising) / max(1, steps - rising)))


def _parameter_groups(objective: Objective) -> list[dict[str, Any]]:
    groups, recipe = defaultdict(list), objective.recipe
    for name, parameter in objective.named_parameters():
        decay = recipe.weight_decay if parameter.ndim > 1 else 0.0
        muon = bool(recipe.muon) and parameter.ndim == 2 and ".layer." in name
        groups[decay, recipe.muon if muon else objective.pace(name), muon].append(parameter)
    return [
        {"params": members, "weight_decay": decay, "pace": pace, "muon": muon}
        for (decay, pace, muon), members in groups.items()
    ]


def optimise(
    objective: Objective,
    batches: Iterator[list[Example]],
    steps: int,
    state: Path | None = None,
    save_every: int = 100,
) -> list[float]:
    """Train in place and return each step's loss. A run goes on from `state` if that exists."""
    recipe, processes = objective.recipe, objective.processes
    parameters = list(objective.parameters())
    optimizer = torch.optim.AdamW(_parameter_groups(objective), fused=True)
    losses = restore_state(state, objective, optimizer) if state else []
    done, leads = len(losses), processes.rank == 0
    if not processes.agree(done):
        raise ChordrepError(
            f"The processes see different states in {state}. Put --state on a shared disk."
        )
    if done and leads:
        print(f"Resuming after step {done}.", file=sys.stderr)

    with tqdm(
        desc="Training", total=steps, initial=done, unit="step", disable=not leads, mininterval=2
    ) as bar:
        for step, batch in enumerate(islice(batches, done, steps), start=done):
            # Models outside the fast path draw their dropout from the global generator.
            torch.manual_seed(hash((recipe.seed, step, processes.rank)))
            loss = objective.loss(batch, step)
            loss.backward()
            loss = loss.detach()
            processes.add_up([loss, *(p.grad for p in parameters if p.grad is not None)])
            if not loss.isfinite():
                raise ChordrepError(
                    f"The loss is {float(loss)} at step {step + 1}. Lower the learning rate."
                )
            torch.nn.utils.clip_grad_norm_(parameters, recipe.clip)
            rate = recipe.learning_rate * schedule(step, steps, recipe.warmup)
            for group in optimizer.param_groups:
                group["lr"] = rate * group["pace"]
                if group["muon"]:
                    take_muon_steps(group, optimizer.state)
            optimizer.step()
            optimizer.zero_grad()
            losses.append(float(loss))
            if state and leads and len(losses) % save_every == 0 and len(losses) < steps:
                save_state(state, objective, optimizer, losses)
            bar.set_postfix(loss=f"{losses[-1]:.3f}", refresh=False)
            bar.update()
    return losses
