"""Runs the binary on one file, and splits its JSON by attack."""

import json
import subprocess
from dataclasses import dataclass
from typing import Any

Event = dict[str, Any]
MARK = "--> attack"
# Beyond what `--timeout` allows all the commands together, so that a busy machine is not taken for a hang.
GRACE_SECONDS = 30


@dataclass
class Run:
    # What loading the modules printed, and then what each attack that began did.
    loading: list[Event]
    answers: list[list[Event]]
    # How the process ended, if it did not end well. The last attack that began is the cause.
    failure: str | None


@dataclass(frozen=True)
class Binary:
    path: str
    timeout: float
    work: int

    def run(self, modules: str, attacks: list[str]) -> Run:
        text = modules + "".join(f"{MARK}\n{commands}\n" for commands in attacks)
        limits = ["--timeout", str(self.timeout), "--max-work", str(self.work), "--max-memory", "500M"]
        command = [self.path, "run", "--json", *limits, "-"]
        patience = GRACE_SECONDS + self.timeout * sum(commands.count("\n") + 1 for commands in attacks)
        try:
            done = subprocess.run(command, input=text.encode(), capture_output=True, timeout=patience, check=False)
            output = done.stdout
            failure = None if done.returncode in (0, 1, 3) and b"panicked" not in done.stderr else "crash"
        except subprocess.TimeoutExpired as expired:
            output, failure = expired.stdout or b"", "hang"
        groups: list[list[Event]] = [[]]
        # What follows the last line feed was cut short.
        for line in output.split(b"\n")[:-1]:
            try:
                event = json.loads(line)
            except ValueError:
                failure = failure or "output is no JSON"
                break
            if event["kind"] == "comment" and event["text"] == MARK:
                groups.append([])
            else:
                groups[-1].append(event)
        if len(groups) <= len(attacks):
            failure = failure or "crash"
        return Run(groups[0], groups[1:], failure)
