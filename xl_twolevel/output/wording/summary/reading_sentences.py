"""What the Summary says of how the table was read. The Design sheet has every note in full."""

from ....base.text import counted, listed, plural, sentences, short
from ....reading.remarks import Caution, Guess, Shortened
from ....reading.role_names import Role
from ....requests.study import Study

_MOST_NOTES, _MOST_NAMES = 5, 32
_OTHER_ROLES = {
    Role.BLOCK: "Block",
    Role.WHOLE_PLOT: "Whole plot",
    Role.COVARIATE: "Covariate",
    Role.TRIALS: "Number tested",
}


def opening_lines(study: Study) -> list[str]:
    """What must be said before any result, because it changes what the results mean. Usually nothing."""
    return study.reading.cautions


def columns_line(study: Study) -> str:
    """What each column was taken for, but for those that are plainly labels or remarks."""
    reading, analysed = study.reading, [each.recorded.response for each in study.conclusions]
    names = {column: short(column.name, 60) or column.where for column in reading.columns}
    responses = [_with_its_columns(study, name) for name in (*analysed, *study.refused)]
    parts = [
        (plural(len(reading.plan.names), "Factor"), reading.plan.names),
        (plural(len(responses), "Response"), responses),
        *((label, [names[each] for each in names if each.role is role]) for role, label in _OTHER_ROLES.items()),
        ("Left out", [name for column, name in names.items() if column.is_left_out]),
    ]
    return sentences(*(f"{label}: {listed(items, _MOST_NAMES)}." for label, items in parts if items))


def _with_its_columns(study: Study, response: str) -> str:
    """`Peel (from Peel1 to Peel3)`, if it has several."""
    places = study.reading.source.columns_of.get(response, ())
    own = [column.name or column.where for column in study.reading.columns if column.place in places]
    return f"{response} (from {own[0]} {'to' if len(own) > 2 else 'and'} {own[-1]})" if len(own) > 1 else response


def unused_columns_line(study: Study) -> str:
    """What the Summary's tables do not show: the columns that were pooled into a response, or left out."""
    responses = [each.recorded.response for each in study.with_own_results]
    pooled = [text for name in responses if (text := _with_its_columns(study, name)) != name]
    left_out = [short(each.name, 60) or each.where for each in study.reading.columns if each.is_left_out]
    return sentences(
        f"{plural(len(pooled), 'Response')}: {listed(pooled)}." if pooled else "",
        f"Left out: {listed(left_out, _MOST_NAMES)}." if left_out else "",
    )


def guesses_line(study: Study) -> str:
    """Empty if nothing was guessed."""
    guesses = [note.brief for note in study.reading.notes if isinstance(note, Guess)]
    return f"Guessed: {'; '.join(guesses)}. To overrule, change the roles on the Runs sheet and press Refit." * bool(
        guesses
    )


def notes_line(study: Study) -> str:
    """The reader's other notes, in short."""
    notes = (note for note in study.reading.notes if not isinstance(note, Guess | Caution))
    others = list(filter(None, (note.brief if isinstance(note, Shortened) else note for note in notes)))
    if len(others) > _MOST_NOTES:
        others[_MOST_NOTES:] = [f"The Design sheet has {counted(len(others) - _MOST_NOTES, 'more note')}."]
    return sentences(*others)


def reading_lines(study: Study) -> list[str]:
    """A line on the columns; and, if need be, one on what was guessed and one of the other notes."""
    guesses = guesses_line(study)
    guesses = guesses and f"{guesses.removesuffix('.')}, or use --factors and --role."
    return list(filter(None, [columns_line(study), guesses, notes_line(study)]))
