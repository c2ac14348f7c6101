"""The examples in docstrings."""

import doctest
import importlib
import pkgutil

import pytest
from gnuradio import tsma


def modules_with_examples(folders, package):
    """Found in the sources, so that collecting imports nothing."""
    for finder, name, is_package in pkgutil.iter_modules(folders, f"{package}."):
        spec = finder.find_spec(name)
        if ">>>" in (spec.loader.get_source(name) or ""):
            yield name
        if is_package:
            yield from modules_with_examples(spec.submodule_search_locations, name)


MODULES = [tsma.__name__, *modules_with_examples(tsma.__path__, tsma.__name__)]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if name.startswith((f"{tsma.__name__}.blocks", f"{tsma.__name__}.pdus")):
        pytest.importorskip("gnuradio.gr")
    failed, attempted = doctest.testmod(importlib.import_module(name), verbose=False)
    assert not failed
    assert attempted or name == tsma.__name__, "doctest did not find the module's examples"
