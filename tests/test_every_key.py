"""The random cases of `drawn`: a few in the quick tier, and all the recorded ones in the slow tier."""

from typing import get_args

import pytest
from drawn.cases import drawn
from drawn.misses import RECORDED_SEEDS, outcome_against_record, recorded_misses
from pydantic import BaseModel

from wellfield import Case

COVERING = range(600)
# Seeds that are quick, and between them have both commands, every flag and every costly check.
QUICK_SEEDS = (0, 3, 4, 7, 8, 9, 10, 12, 13, 14, 15, 16, 17, 18, 20, 21, 22, 25)


def _models_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in _models_in(part)]


def _fields(model):
    return {field.alias or name: field for name, field in model.model_fields.items()}


def _keys_of_schema(model):
    for key, field in _fields(model).items():
        yield model.__name__, key
        for inner in _models_in(field.annotation):
            yield from _keys_of_schema(inner)


def _keys_given(model, value):
    """`value` is what a case has for one such model, or for a list or a dict of them."""
    fields = _fields(model)
    if isinstance(value, dict) and set(value) <= set(fields):
        for key, item in value.items():
            yield model.__name__, key
            for inner in _models_in(fields[key].annotation):
                yield from _keys_given(inner, item)
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _keys_given(model, item)


def test_every_key_of_the_schema_is_drawn():
    missing = set(_keys_of_schema(Case))
    for seed in COVERING:
        missing -= set(_keys_given(Case, drawn(seed).document))
        if not missing:
            break
    assert not missing, "give these keys a draw in tests/drawn"


@pytest.mark.parametrize("seed", QUICK_SEEDS)
def test_features_meet_without_a_fault_or_a_new_miss(seed):
    outcome = outcome_against_record(seed)
    new_misses = [words for check, words in outcome.misses().items() if check not in recorded_misses(seed)]
    problems = [*outcome.new_faults(), *new_misses]
    assert not problems, "\n".join(problems)


@pytest.mark.slow
@pytest.mark.longest
def test_no_case_has_a_new_fault_and_the_share_of_misses_does_not_rise():
    faults, known_misses, new_misses = [], [], []
    for seed in RECORDED_SEEDS:
        outcome = outcome_against_record(seed)
        faults += outcome.new_faults()
        for check, words in outcome.misses().items():
            if check in recorded_misses(seed):
                known_misses.append(words)
            else:
                new_misses.append(words)
    count = len(known_misses) + len(new_misses)
    allowed = sum(len(recorded_misses(seed)) for seed in RECORDED_SEEDS)
    headline = (
        f"{len(faults)} new faults and {count} misses in {len(RECORDED_SEEDS)} cases; {allowed} misses are recorded."
    )
    report = "\n".join(
        [headline, "New faults:", *faults, "New misses:", *new_misses, "Recorded misses:", *known_misses]
    )
    assert not faults, report
    assert count <= allowed, report
