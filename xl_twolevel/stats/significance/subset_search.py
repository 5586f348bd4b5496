"""Posterior probabilities over subsets of columns, each subset bringing its interactions with it."""

from math import comb
from typing import NamedTuple

import numpy as np

from ...design.arrays import Bools, Floats
from ...progress import progress
from ..sparsity import log_sum
from .subset_evidence import LogEvidence

_WORK = 2_500_000  # models of one size, times the square of the number of runs
_FEWEST_MODELS, _MOST_MODELS = 300, 2000  # of one size
_ALWAYS_SEARCHED = 6  # models up to this size; larger ones only while they carry weight
_NEGLIGIBLE = np.log(1e-3)


class Search(NamedTuple):
    """What the weighed subsets say, and how far the search went."""

    probability: Floats  # that each column is in the model
    none: float
    models: int  # how many were weighed
    largest: int  # the most columns in any of them


def search(log_evidence: LogEvidence, runs: int, count: int, prior: float) -> Search:
    """Weigh subsets of so many columns: all of them, or for each size the extensions of the likeliest."""
    most = min(max(_WORK // runs**2, _FEWEST_MODELS), _MOST_MODELS)
    exhaustive = comb(count, count // 2) <= most
    models = np.zeros((1, count), dtype=bool)
    weighed, logs = [models], [np.zeros(1)]
    for size in range(1, count + 1):
        if runs > 48:
            progress("Weighing models", size / count)
        if comb(count, size) > most:
            models = models[np.argsort(-logs[-1].round(7), kind="stable")[: max(2, most // count)]]
        models = _with_one_more(models)
        weighed.append(models)
        logs.append(log_evidence(models) + size * np.log(prior / (1 - prior)))
        if not exhaustive and size >= _ALWAYS_SEARCHED:
            this, last, total = log_sum(logs[-1]), log_sum(logs[-2]), log_sum(np.concatenate(logs))
            if this < last and this - total < _NEGLIGIBLE:
                break
    log_weight = np.concatenate(logs)
    weight = np.exp(log_weight - log_sum(log_weight))
    return Search(np.minimum(weight @ np.concatenate(weighed), 1), float(weight[0]), len(weight), len(logs) - 1)


def _with_one_more(models: Bools) -> Bools:
    """Every different subset that adds one column to one of these."""
    grown = (models[:, None] | np.eye(models.shape[1], dtype=bool))[~models]
    packed = np.packbits(grown, axis=1)
    keys = packed.view(f"V{packed.shape[1]}").ravel()  # one value a row, which is quicker to sort than the rows
    return grown[np.unique(keys, return_index=True)[1]]
