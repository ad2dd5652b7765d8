"""Tables for the manual."""

from collections.abc import Iterable


def markdown_table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [header, *rows]
    first, *others = (max(len(line[column]) for line in lines) for column in range(len(header)))
    lines.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in others)])
    cells = ([line[0].ljust(first), *map(str.rjust, line[1:], others)] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)
