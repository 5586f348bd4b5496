"""What the Summary says of how the table was read. The Design sheet has every note in full."""

from ...reading.remarks import Caution, Guess, Shortened
from ...study import Study
from ...text import counted, sentences

_MOST_NOTES = 5


def opening_lines(study: Study) -> list[str]:
    """What must be said before any result, because it changes what the results mean. Usually nothing."""
    return study.reading.cautions


def reading_lines(study: Study) -> list[str]:
    """A line on what was guessed and how to overrule it, and a line of the other notes; each only if need be."""
    guesses, others = [], []
    for note in study.reading.notes:
        if isinstance(note, Guess):
            guesses.append(note.brief)
        elif isinstance(note, Shortened):
            others.append(note.brief)
        elif not isinstance(note, Caution):
            others.append(note)
    lines = []
    if guesses:
        lines.append(
            f"Guessed: {'; '.join(guesses)}. To overrule, change the roles on the Design sheet and press Refit, "
            "or use --role."
        )
    others = list(filter(None, others))
    if len(others) > _MOST_NOTES:
        others[_MOST_NOTES:] = [f"The Design sheet has {counted(len(others) - _MOST_NOTES, 'more note')}."]
    if others:
        lines.append(sentences(*others))
    return lines
