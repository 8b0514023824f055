"""What each line is set up for, carried from period to period."""

from collections.abc import Mapping

from lotwise_workers.replanning.books.entries import Made
from lotwise_workers.replanning.books.history import Planned, Subject

# By item and route, the sequenced resource that it is on.
LineOf = Mapping[tuple[str, str | None], str]


def reported_setups(figures: Mapping[Subject, object]) -> dict[str, str | None]:
    named = ((s.id, value) for s, value in figures.items() if s.kind == "setup")
    return {line: next(iter(value.values())) for line, value in named if isinstance(value, dict)}


def setups_left(
    planned: Planned, made: list[Made], figures: Mapping[Subject, object], line_of: LineOf
) -> dict[str, str]:
    """For each line that ran anything in a period, the last item that it ran.

    Output that was not planned counts as run first, since nothing says when it was.
    """
    ran = {(each.output.id, each.output.source) for each in made if each.output.quantity}
    left = {line_of[place]: place[0] for place in sorted(ran, key=str) if place in line_of}
    for line, turns in planned.turns.items():
        stopped = figures.get(Subject("capacity", line)) == 0 or figures.get(Subject("down", line))
        for name, source, quantity in turns:
            # A product's output is reported for all lines together, and a lot of 0 has none.
            unsaid = not quantity or (name, None) in ran
            if (name, source) in ran or (unsaid and not stopped):
                left[line] = name
    return left
