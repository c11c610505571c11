"""A quick share of the cases in `drawn`. `benchmarks/every_key.py` runs any others."""

from typing import get_args

import pytest
from drawn.cases import drawn
from drawn.properties import Checks, checks_for
from pydantic import BaseModel

from wellfield import Case

COVERING = range(600)
# Seeds that are quick, and between them have both commands, every flag and every costly check.
SOLVED = (0, 3, 4, 7, 8, 9, 10, 12, 13, 14, 15, 16, 17, 18, 20, 21, 22, 25)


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


@pytest.mark.parametrize("seed", SOLVED)
def test_features_meet_without_a_fault(seed, tmp_path):
    checks = Checks(drawn(seed), tmp_path)
    findings = [finding for name in checks_for(seed) for finding in getattr(checks, name)() or ()]
    assert not [finding.words for finding in findings if finding.miss is None]
