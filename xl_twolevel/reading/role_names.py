"""The roles that a user can give a column: in its heading, on the Runs sheet, in a command or in Python."""

from enum import StrEnum

from ..base.errors import fault
from ..base.text import short, some


class Role(StrEnum):
    """Each value is the word that the user types, or sees."""

    FACTOR = "factor"
    HARD_FACTOR = "hard factor"  # one that is hard to change, and so is not set afresh for every run
    CATEGORY = "category"  # a factor whose numbers are only labels
    NOISE_FACTOR = "noise factor"  # set in the experiment, but not in production
    RESPONSE = "response"
    TRIALS = "trials"  # the number tested in each run
    COVARIATE = "covariate"  # measured, but not set
    REPLICATE = "replicate"  # one of several columns of results, each from runs of its own
    DUPLICATE = "duplicate"  # one of several columns of measurements of the same runs
    REPLICATE_NUMBER = "replicate number"
    DUPLICATE_NUMBER = "duplicate number"
    BLOCK = "block"
    WHOLE_PLOT = "whole plot"
    RUN_ORDER = "run order"
    STANDARD_ORDER = "standard order"
    IGNORED = "ignored"
    # Only the reader gives the rest.
    RUN_LABELS = "run labels"  # such as (1), a, b, ab
    RUN_NUMBER = "run number"
    POINT_TYPE = "point type"
    DUMMY = "dummy column"
    EXCLUSION = "flag of the runs to leave out"


CHOICES = tuple(Role)[: tuple(Role).index(Role.IGNORED) + 1]
_SPELLINGS = {role.replace(" ", "").removesuffix("s"): role for role in CHOICES} | {
    "ignore": Role.IGNORED,
    "categorie": Role.CATEGORY,
    "categorical": Role.CATEGORY,
    "noise": Role.NOISE_FACTOR,
    "tested": Role.TRIALS,
    "wp": Role.WHOLE_PLOT,
    "hard": Role.HARD_FACTOR,
    "hardtochange": Role.HARD_FACTOR,
}


def role_called(word: str, subject: str) -> Role:
    """The role with this name, in any case, singular or plural. `subject` says where the word was typed."""
    letters = "".join(filter(str.isalnum, word.casefold())).removesuffix("s")
    if letters not in _SPELLINGS:
        raise fault(f"{subject} has the unknown role '{short(word, 20)}'. Use {some(CHOICES, len(CHOICES), 'or')}.")
    return _SPELLINGS[letters]
