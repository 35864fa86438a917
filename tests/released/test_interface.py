"""What programs and files made with releases 0.1 and 0.2 rely on."""

import inspect
import json
from pathlib import Path

import pytest
import typer.main

import wecfmi
from wecfmi.cli.app import app

RELEASES = [json.loads(file.read_text()) for file in sorted(Path(__file__).parent.glob("*.json"))]


def released(part):
    return [item for release in RELEASES for item in release[part].items()]


@pytest.mark.parametrize("name", sorted({name for one in RELEASES for name in one["imports"]}))
def test_a_documented_import_works(name):
    module, _, attribute = name.partition(":")
    assert hasattr(__import__(module, fromlist=[attribute]), attribute)


@pytest.mark.parametrize(("name", "arguments"), released("functions"))
def test_a_released_function_keeps_its_arguments_in_their_order(name, arguments):
    assert name in wecfmi.__all__
    function = getattr(wecfmi, name)
    if arguments:
        now = list(inspect.signature(function).parameters)
        assert [argument for argument in now if argument in arguments] == arguments
        assert now[0] == arguments[0]


@pytest.mark.parametrize(("words", "flags"), released("flags"))
def test_a_released_command_keeps_its_flags(words, flags):
    command = typer.main.get_command(app)
    for word in words.split():
        command = command.commands[word]
    assert set(flags) <= {flag for parameter in command.params for flag in parameter.opts}


def test_results_keep_their_methods():
    assert set(RELEASES[-1]["results"]) <= set(dir(wecfmi.Results))
