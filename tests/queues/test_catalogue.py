"""The catalogue, the public names and the page of models agree with one another."""

import inspect
import pkgutil
import re

import pytest

from docs import models_page
from netplan import queues
from netplan.cli.calc.signature import results_of
from netplan.queues import registry


def test_every_formula_of_the_catalogue_is_public():
    for model in registry.models():
        if model.function.__module__.startswith("netplan.queues"):
            assert getattr(queues, model.function.__name__) is model.function


def test_every_public_name_loads_and_no_module_hides_one():
    modules = {module.name for module in pkgutil.iter_modules(queues.__path__)}
    assert not modules.intersection(queues.__all__)
    public = [getattr(queues, name) for name in dir(queues)]
    assert all(inspect.getdoc(each) for each in public if callable(each))
    with pytest.raises(AttributeError, match="erlang_z"):
        queues.erlang_z  # noqa: B018


def test_unknowns_are_arguments_and_targets_are_results():
    for model in registry.models():
        assert set(model.solves) <= set(inspect.signature(model.function).parameters), model.name
        assert set(model.targets) <= set(results_of(model)), model.name
        assert bool(model.targets) == bool(set(model.solves.values()) - {"own"}), model.name


def test_every_section_with_a_model_has_a_command():
    sources = " ".join(model.source for model in registry.models())
    sections = {"2": "123", "3": "12345", "4": "12345", "5": "1234", "6": "12345", "7": "24"}
    expected = {f"{chapter}.{each}" for chapter in sections for each in sections[chapter]}
    assert expected <= set(re.findall(r"(?<![.\d])\d\.\d", sources))


def test_the_page_of_models_is_current():
    stale = "Run `python -m docs.models_page`"
    assert models_page.PAGE.read_text(encoding="utf-8") == models_page.page(), stale
