import pytest
import typer

from netplan.cli import options


@pytest.mark.parametrize(
    ("parse", "texts", "value"),
    [
        (options.grade, ["0.01", "1%", "1 %", "P.01", "p.01", "0,01", "1e-2", ".01"], 0.01),
        (options.grade, ["0.7%", "0,7%", "P.007"], 0.007),
        (options.change, ["20%", "+20%", "0.2", "0,2"], 0.2),
        (options.change, ["-5%", "-0.05"], -0.05),
        (options.change, ["100%", "1"], 1),
        (options.call_count, ["1500000", "1,500,000", "1_500_000", "1.5e6", "1.5M"], 1_500_000),
        (options.seconds, ["90", "90s", "1.5min"], 90),
    ],
)
def test_values_as_people_type_them(parse, texts, value):
    assert [parse(text) for text in texts] == [value] * len(texts)


@pytest.mark.parametrize(
    ("parse", "texts"),
    [
        (options.grade, ["0", "1", "5", "100%", "-1%", "nan", "", "P.00", "1erl"]),
        (options.change, ["20", "-100%", "inf", "1e999", "$0.2", ""]),
        (options.call_count, ["0", "-5", "1.5", "1,5M", "1e999", "many"]),
        (options.seconds, ["0", "-1", "inf", "soon"]),
    ],
)
def test_wrong_or_ambiguous_values_are_refused(parse, texts):
    for text in texts:
        with pytest.raises(typer.BadParameter):
            parse(text)


@pytest.mark.parametrize(
    "texts",
    [["0%,10%,20%"], ["0, 10 %, 20 %"], ["0,0.1,0.2"], ["0;0.1", "20%"], ["0", "10%", "20%"]],
)
def test_lists(texts):
    assert options.listed(texts, options.change, "--growth") == [0, 0.1, 0.2]


@pytest.mark.parametrize("text", ["0,5%", "0,10,20%", "1%,2,5%", ",", ""])
def test_a_list_that_could_be_misread_is_refused(text):
    with pytest.raises(typer.BadParameter):
        options.listed([text], options.change, "--growth")
