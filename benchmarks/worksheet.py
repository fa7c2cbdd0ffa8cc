"""A worksheet ten times as long costs at most twelve times the time and the memory."""

import csv
import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import xlsxwriter

from harness import HRA, report, run

HEADER = ("Step", "Failure mode", "Effect", "Sev", "Cause", "Occ", "Det", "RPN", "Action", "Cost")


def rows(count: int) -> Iterator[tuple[str | int, ...]]:
    """An invented worksheet with three rows for each error, in which a blank means "as above"."""
    draw = random.Random(0).randint
    yield HEADER
    for i in range(count):
        if i % 3 == 0:
            severity = draw(1, 10)
        start = (f"Step {i // 30}", f"Wrong setting {i // 3}", f"Batch {i // 9} is lost", severity)
        occurrence, detection, fix = draw(1, 10), draw(1, 10), draw(1, count // 2)
        rpn = severity * occurrence * detection
        rest = (f"Worn label {draw(1, count)}", occurrence, detection, rpn, f"Renew label {fix}", fix)
        yield (*(("",) * 4 if i % 3 else start), *rest)


def write(path: Path, count: int) -> Path:
    """Save a worksheet of so many rows."""
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows(count))
    else:
        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            sheet = book.add_worksheet()
            for i, row in enumerate(rows(count)):
                sheet.write_row(i, 0, row)
    return path


def main() -> bool:
    """Rank both sizes from both formats, each as a whole command."""
    met = []
    with tempfile.TemporaryDirectory() as folder:
        for ending in ("csv", "xlsx"):
            files = (write(Path(folder, f"{count}.{ending}"), count) for count in (10_000, 100_000))
            small, large = (run([HRA, "rank", file, "--format", "csv"], repeats=2) for file in files)
            assert large.stdout.count("\n") == 1 + 33_334
            report(f"{ending}: seconds to rank 100,000 rows", large.seconds)
            report(f"{ending}: MB to rank 100,000 rows", large.peak_mb)
            met.append(
                report(f"{ending}: time, 100,000 rows over 10,000", large.seconds / small.seconds, at_most=12)
            )
            met.append(
                report(
                    f"{ending}: memory, 100,000 rows over 10,000", large.peak_mb / small.peak_mb, at_most=12
                )
            )
    return all(met)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
