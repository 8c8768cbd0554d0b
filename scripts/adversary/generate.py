"""Mixes parts into a specification, and makes models of it."""

from random import Random

import datatypes
import functions
import planted
import theories
from spec import Model, Spec

MODELS = 6
# One seed in so many is a chapter of the textbook.
CHAPTER_PERIOD = 4


def specification(seed: int) -> Spec:
    rng = Random(seed)
    spec = Spec(rng)
    if seed % CHAPTER_PERIOD == 0:
        planted.chapter(spec)
        return spec
    parts = rng.choices(datatypes.PARTS, k=rng.choice([0, 1, 1, 2, 2]))
    parts += rng.choices(theories.PARTS, k=rng.choice([0, 0, 1, 1, 2]))
    rng.shuffle(parts)
    for part in [*parts, *rng.choices(functions.PARTS, k=rng.randint(1, 3))]:
        part(spec)
    if not spec.modules:
        functions.by_cases(spec)
    return spec


def models(spec: Spec) -> list[Model]:
    result = []
    # A chapter leaves nothing open, so its models are all alike.
    for index in range(1 if spec.rare_values else MODELS):
        model = Model(spec.rng.getrandbits(32), successor_first=index % 2 == 1)
        model.sizes = {sort.name: spec.rng.randint(*sort.extra) for sort in spec.sorts.values()}
        for interpretation in spec.interpretations:
            interpretation(spec.rng, model)
        result.append(model)
    return result
