"""How well, and how fast, free text is coded.

python -m benchmarks.coding DATA_FOLDER [--speed]

The folder holds logs/excavators.csv, logs/excavators-cleaned.csv and logs/aircraft-logbook-labelled.csv. Half of the
texts, chosen by a checksum, were set aside before the coder was written. Only those are scored.
"""

import argparse
import csv
import random
import resource
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path

from maintenance.methods.coding.coder import CodedBy, Coder
from maintenance.methods.coding.vocabulary import Vocabulary, term_key
from maintenance.readers.coding.vocabulary import read_vocabulary
from reliability_core.tables import Source

HERE = Path(__file__).parent
Pairs = Sequence[tuple[bool, bool]]


def is_held_out(text: str) -> bool:
    return zlib.crc32(" ".join(text.lower().split()).encode()) % 2 == 1


def rows_of(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8", errors="replace", newline="") as file:
        return list(csv.reader(file))[1:]


def f1(pairs: Pairs) -> str:
    """Each pair is the coder's answer and the label."""
    right = sum(said and true for said, true in pairs)
    precision, recall = right / sum(said for said, _ in pairs), right / sum(true for _, true in pairs)
    score = 2 * precision * recall / (precision + recall)
    return f"F1 {score:.3f} (precision {precision:.3f}, recall {recall:.3f}, n {len(pairs)})"


def share(outcomes: Iterable[bool]) -> str:
    listed = list(outcomes)
    return f"{sum(listed) / len(listed):.1%} of {len(listed)}"


def same_noun(named: str, labels: Iterable[str]) -> bool:
    return bool(named) and term_key(named)[:1] in [term_key(label.strip(" ."))[:1] for label in labels]


def aircraft(folder: Path) -> None:
    """The labels came with the data. Most texts repeat, so each counts once."""
    rows = [row for row in rows_of(folder / "aircraft-logbook-labelled.csv") if is_held_out(row[1])]
    problems, actions = {row[1]: row for row in rows}.values(), {row[6]: row for row in rows}.values()
    code = Coder().code
    print("Aircraft, by the data's own labels")
    print("  part noun:", share(same_noun(code(row[1])[0].named, row[4].split(",")) for row in problems if row[4]))
    replaced = [
        (row[6], "REPLACE" in row[11] or ("INSTALL" in row[11] and "NEW" in row[9])) for row in actions if row[11]
    ]
    print("  replacement:", f1([(code(text)[0].action == "replace", label) for text, label in replaced]))
    faults = [(row[1], bool(row[5]) and "NEED" not in row[5]) for row in problems]
    print("  fault named:", f1([(bool(code(text)[0].mode), label) for text, label in faults]))


def excavators_by_rules(folder: Path) -> None:
    rows = {row[2]: row for row in rows_of(folder / "excavators-cleaned.csv") if is_held_out(row[2])}.values()
    read = [(Coder().code(row[2])[0], row) for row in rows]
    print("Excavators, by their authors' rule-made coding")
    print("  replacement:", f1([(own.action == "replace", "Replace" in row[8]) for own, row in read]))
    print("  fault named:", f1([(bool(own.mode), row[10] != "NA") for own, row in read]))


def excavators_by_model_labels(folder: Path) -> None:
    """A label gives the row, its part's nouns (any is right), whether it replaces, and whether it names a fault."""
    texts = [row[2] for row in rows_of(folder / "excavators.csv")]
    labels = [(texts[int(row) - 2], *rest) for row, *rest in rows_of(HERE / "coding_labels.csv")]
    assert all(is_held_out(text) for text, *_ in labels)
    sample = [
        (Coder().code(text)[0], nouns, replaces, fault)
        for text, kind, nouns, replaces, fault in labels
        if kind == "any"
    ]
    print("Excavators, model-labelled")
    print("  part noun:", share(same_noun(own.named, nouns.split("|")) for own, nouns, _, _ in sample if nouns))
    print("  replacement:", f1([(own.action == "replace", replaces == "1") for own, _, replaces, _ in sample]))
    print("  fault named:", f1([(bool(own.mode), fault == "1") for own, _, _, fault in sample]))
    decisions = read_vocabulary(Source.from_path(HERE / "coding_terms.csv"))
    taught = Coder(Vocabulary(decisions))
    replacements = [
        (taught.code(text)[0], nouns.split("|")) for text, _, nouns, replaces, _ in labels if replaces == "1"
    ]
    for title, sources in (("a decision", {CodedBy.TERM}), ("any source", set(CodedBy))):
        coded = [(own, nouns) for own, nouns in replacements if own.part and own.coded_by in sources]
        right = share(same_noun(own.named, nouns) or same_noun(own.part, nouns) for own, nouns in coded)
        print(f"  {len(decisions)} decisions, by {title}: {len(coded)} of {len(replacements)} coded, right in {right}")


def speed(folder: Path, count: int = 100_000) -> None:
    """Each text is made different from all the others, so that no cache helps."""
    texts, rng = [row[2] for row in rows_of(folder / "excavators.csv")], random.Random(0)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "texts.csv")
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([["description"], *([f"{rng.choice(texts)} wo{n:06}"] for n in range(count))])
        started = time.perf_counter()
        subprocess.run([sys.executable, "manage.py", "code_log", path, "--json"], stdout=subprocess.DEVNULL, check=True)
    wall, used = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    print(
        f"{count:,} texts: {used.ru_utime + used.ru_stime:.1f} s CPU, {wall:.1f} s wall, {used.ru_maxrss / 1024:.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--speed", action="store_true", help="time code_log, and score nothing")
    arguments = parser.parse_args()
    for measure in [speed] if arguments.speed else [aircraft, excavators_by_rules, excavators_by_model_labels]:
        measure(arguments.data / "logs")


if __name__ == "__main__":
    main()
