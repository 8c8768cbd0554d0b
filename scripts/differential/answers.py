"""Running many commands through either interpreter, and bringing the answers into one form."""

import json
import re
import subprocess
from collections.abc import Iterator

from generate import Specification

Tree = str | tuple["Tree", ...]
Answer = tuple[str, str]  # the term and its sort
Key = tuple[int, int]  # the numbers of a specification and of one of its commands

INFIX = {"and", "or", "xor", "implies", "iff", "and-also", "or-else", "=", "==", "=/=", ":is"}
INFIX |= {"+", "*", "-", "/", "quo", "rem", "<", "<=", ">", ">="}
ASSOCIATIVE = {"and", "or", "xor", "+", "*"}
COMMUTATIVE = ASSOCIATIVE | {"="}


def script(specifications: list[Specification]) -> str:
    lines = []
    for number, specification in enumerate(specifications):
        lines += [f"--> case {number} module", f"mod* M{number} {{", *specification.signature, *specification.axioms, "}"]
        lines.append(f"select M{number} .")
        for position, command in enumerate(specification.commands):
            lines += [f"--> case {number} {position}", command]
    return "\n".join(lines) + "\n"


def output(command: list[str], text: str) -> str:
    """Raises `TimeoutExpired` if the batch takes too long, which says nothing about its answers."""
    return subprocess.run(command, input=text, capture_output=True, text=True, timeout=300, check=False).stdout


def of_cafeobj(specifications: list[Specification]) -> dict[Key, Answer]:
    """The answers, without those of modules and commands that CafeOBJ complains of."""
    _, *parts = re.split(r"--> case (\d+) (\w+)", output(["cafeobj", "-q"], script(specifications)))
    answers, refused = {}, set()
    for number, position, text in zip(parts[::3], parts[1::3], parts[2::3]):
        found = re.search(r"\):(\S+)\s+\([\d.]+ sec for parse", text)
        if re.search(r"\[Error\]|Ambiguous|ignored|exception", text):
            refused |= {number} if position == "module" else set()
        elif found and position != "module" and number not in refused:
            start, depth = found.start(), 1
            while depth:
                start -= 1
                depth += {")": 1, "(": -1}.get(text[start], 0)
            answers[int(number), int(position)] = (" ".join(text[start + 1 : found.start()].split()), found[1])
    return answers


def of_cortado(command: list[str], specifications: list[Specification]) -> dict[Key, Answer]:
    answers, key = {}, (0, -1)
    for event in map(json.loads, output(command, script(specifications)).splitlines()):
        if event["kind"] == "comment":
            number, position = event["text"].split()[2:]
            key = (int(number), -1 if position == "module" else int(position))
        elif event["kind"] == "result":
            answers[key] = (event["term"], event["sort"])
        elif event["kind"] == "error":
            answers[key] = (event["message"], "error")
    return answers


def canonical(answer: Answer, specification: Specification) -> tuple[Tree, str]:
    """An answer without its parentheses, and with chains flattened and sorted as the attributes allow."""
    declared = " ".join(line for line in specification.signature if line.startswith("op j "))
    associative = ASSOCIATIVE | ({"j"} if "assoc" in declared else set())
    commutative = COMMUTATIVE | ({"j"} if "comm" in declared else set())

    def node(name: str, arguments: list[Tree]) -> Tree:
        flat: list[Tree] = []
        for argument in arguments:
            flat += argument[1:] if name in associative and isinstance(argument, tuple) and argument[0] == name else [argument]
        return (name, *(sorted(flat, key=repr) if name in commutative else flat))

    def phrase(items: list[Tree]) -> Tree:
        word = next((item for item in items[1:] if isinstance(item, str) and item in INFIX and items[0] != "-"), None)
        if word is None:
            return items[0] if len(items) == 1 else (items[0], phrase(items[1:])) if items else ""
        cut = max(place for place, item in enumerate(items) if item == word) if word in ("rem", "/") else items.index(word, 1)
        return node(word, [phrase(items[:cut]), phrase(items[cut + 1 :])])

    def group(tokens: Iterator[str]) -> list[Tree]:
        phrases: list[list[Tree]] = [[]]
        for token in tokens:
            if token in (")", "fi"):
                break
            if token in (",", "then", "else"):
                phrases.append([])
            elif token == "(":
                phrases[-1] += group(tokens)
            elif token.endswith("(") or token == "if":
                phrases[-1].append(node(token.rstrip("("), group(tokens)))
            else:
                phrases[-1].append(token)
        return [phrase(items) for items in phrases]

    # Each interpreter names an error sort after a member of its choice.
    term, sort = re.sub(r"(?<=\S):\??[A-Z]\w*", "", answer[0]), answer[1]
    return tuple(group(iter(re.findall(r"[^\s(),]+\(?|[(),]", term)))), "?" if sort.startswith("?") else sort
