"""The reports of theory and thresholds."""

from collections.abc import Sequence
from dataclasses import replace

from ...harness.convergence.status import PASS
from ...harness.spreading.theory import Theory
from ...harness.spreading.thresholds import Threshold
from ..formats import escaping
from ..formats.document import Cell, Document, Maths, Number, Table, shown_fields


def theory_document(result: Theory) -> Document:
    quantities = {
        "lipschitz": (result.lipschitz, "L, the largest slope of the reaction for u from 0 to K"),
        "ceiling": (result.ceiling, "K, a level that u stays below"),
        "max_dt": (result.max_dt, "1/L, the longest step that keeps u positive; stability needs half"),
        "critical_size": (result.critical_size, "the size to compare with the first front, h0"),
        "speed": (result.speed, "of a front that spreads, in the long run"),
        **({"speed_left": (result.speed_left, "the same for the left front")} if result.speed_left is not None else {}),
    }
    names = list(quantities)[3 if result.is_general else 0 :]
    columns: dict[str, Sequence[Cell]] = {
        "quantity": names,
        "value": [Number(quantities[name][0], "#.8g") for name in names],
    }
    if result.is_general or result.errors:
        columns["error"] = [Number(result.errors.get(name), ".1e") for name in names]
    if not result.is_general:
        columns["meaning"] = [quantities[name][1] for name in names]
    headers, rows = list(columns), list(map(list, zip(*columns.values(), strict=True)))
    notes = [f"{note[0].upper()}{note[1:]}." for note in result.notes]
    table = Table(f"theory-{result.case}", f"Theory for {result.case}", headers, rows, notes)
    return Document("theory", "", PASS, [table], [table], shown_fields(result))


def threshold_document(result: Threshold) -> Document:
    row = [result.parameter, *(Number(value, "#.8g") for value in (result.estimate, result.lower, result.upper))]
    # In plain text the message opens the report.
    note = Maths("", escaping.latex(f"{result.message[0].upper()}{result.message[1:]}."))
    headers = ["parameter", "estimate", "lower", "upper"]
    table = Table(f"threshold-{result.case}", f"Spreading threshold of {result.case}", headers, [row], [note])
    sides = f"> {result.upper:.8g}", f"< {result.lower:.8g}"
    spreads, vanishes = sides if result.spreads_above else sides[::-1]
    verdict = f"It spreads for {result.parameter} {spreads} and vanishes for {result.parameter} {vanishes}"
    document = Document("threshold", verdict, result.status, [table], [table], shown_fields(result))
    if result.status == PASS:
        return replace(document, evidence=result.message)
    return replace(
        document,
        verdict=f"INCONCLUSIVE: {result.message}",
        next_step="try a narrower --between, or a larger --tolerance",
    )
