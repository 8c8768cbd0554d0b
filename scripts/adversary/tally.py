"""Counts of verdicts for each prover and feature, in which lost strength shows."""

from collections import Counter, defaultdict

from trial import Report

COLUMNS = ("true", "proved", "false", "refuted", "unknown", "error", "wrong")
PROVERS = ("prove", "explore", ":auto", ":ind on", "script", "valid", "satisfiable", "model", "fallback", "red")
# A prover that was given this many true claims and proved none is broken, however sound.
ENOUGH = 40


class Tally:
    def __init__(self) -> None:
        self.provers: dict[str, Counter[str]] = {prover: Counter() for prover in PROVERS}
        self.features: dict[str, Counter[str]] = defaultdict(Counter)
        self.kinds: Counter[str] = Counter()
        self.passed = 0
        self.failed = 0

    def add(self, report: Report) -> None:
        for outcome in report.outcomes:
            columns = ["false" if outcome.falsified else "true", "wrong" if outcome.wrong else outcome.verdict]
            for counts in self.provers[outcome.prover], *(self.features[name] for name in outcome.features):
                counts.update(columns)
        self.kinds.update(f"{fault.prover}: {fault.kind}" for fault in report.faults)
        wrong = sum(outcome.wrong for outcome in report.outcomes)
        self.passed += len(report.outcomes) - wrong
        self.failed += max(wrong, len(report.faults))

    def idle(self) -> list[str]:
        if not any(counts["proved"] for prover, counts in self.provers.items() if prover != "red"):
            return ["any prover"]
        return [prover for prover, counts in self.provers.items() if counts["true"] >= ENOUGH and not counts["proved"]]

    def lines(self) -> list[str]:
        lines = []
        for title, rows in ("prover", self.provers), ("feature", dict(sorted(self.features.items()))):
            lines.append(f"{title:<22}" + "".join(f"{column:>9}" for column in COLUMNS))
            lines += [f"{name:<22}" + "".join(f"{row[column]:>9}" for column in COLUMNS) for name, row in rows.items()]
            lines.append("")
        lines += [f"{number} modules with {kind}" for kind, number in sorted(self.kinds.items())]
        lines += [f"nothing was proved by {prover}" for prover in self.idle()]
        return [*lines, f"{self.passed} passed, {self.failed + len(self.idle())} failed"]
