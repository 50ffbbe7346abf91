"""Prints Markdown tables, each row as soon as it is measured."""


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|", flush=True)


def table(title, columns, rows):
    print(f"\n{title}")
    header(*columns)
    for cells in rows:
        row(*cells)
