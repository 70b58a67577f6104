"""Settings that are nested deep, or that stand for billions of values, are refused at once."""

import pytest

from sweep.cli import main
from sweep.config import UserError, compose, parse_overrides, read_yaml

ALIASES = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)
MERGES = "a0: &a0 {x: 1}\n" + "".join(
    f"a{n}: &a{n} {{<<: [{', '.join([f'*a{n - 1}'] * 9)}]}}\n" for n in range(1, 12)
)
CHAIN = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 150))


def refer(form):
    return "a0: xx\n" + "".join(f"a{n}: {form.replace('#', str(n - 1))}\n" for n in range(1, 19))


@pytest.mark.parametrize(
    "key", ["sweep", "model", "board", "data=pool data.sensor_rate=128 data.path"]
)
@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("a: " + "[" * 5000 + "]" * 5000, "line 1: It is nested over 20 deep"),
        ("".join(f"{' ' * n}a:\n" for n in range(200)), "line 21: It is nested over 20 deep"),
        ("a: " + "${" * 500 + "b" + "}" * 500, "nested over 20 deep"),
        (CHAIN, "nested over 20 deep"),
        (ALIASES, "over 20,000 values"),
        (MERGES, "over 20,000 values"),
        ("a: &a [*a]", "*a stands inside itself"),
        ("a: 2024-13-45", "Correct the YAML"),
        ("#" * 2**21, "over 1 MB"),
    ],
    ids=["flow", "block", "dollars", "chain", "aliases", "merges", "loop", "date", "long"],
)
def test_each_kind_of_file_is_refused_with_its_cause(key, text, told, tmp_path, capsys):
    (file := tmp_path / "mine.yaml").write_text(text)
    command = ["inspect"] if "pool" in key else ["--cfg"]
    assert main([*command, *f"{key}={file}".split()]) == 2
    assert told in capsys.readouterr().err


@pytest.mark.parametrize(
    "text",
    [
        refer("${.a#}${.a#}${.a#}${.a#}"),
        refer("['${model.a#}', '${model.a#}', '${model.a#}', '${model.a#}']"),
        "a: ${.b}\nb: ${.a}",
        "defaults: [absent]",
        "defaults: 3",
    ],
    ids=["text", "lists", "loop", "defaults", "no list"],
)
def test_a_file_that_hydra_cannot_finish_is_a_users_error(text, tmp_path):
    (file := tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(UserError):
        compose({"model": str(file)})


@pytest.mark.parametrize(
    "word",
    [
        "seed=" + "[" * 500 + "]" * 500,
        "seed=" + "{a:" * 500 + "1" + "}" * 500,
        "seed=" + "int(" * 500 + "1" + ")" * 500,
        "+a" + ".a" * 2000 + "=1",
        "seed=range(0,1000000000000)",
    ],
    ids=["list", "mapping", "call", "key", "range"],
)
def test_an_override_has_limits_too(word):
    with pytest.raises(UserError, match=r"over (20|1,000,000)"):
        parse_overrides([word], search=True)


def test_aliases_merges_and_interpolations_of_a_usual_size_work(tmp_path):
    (file := tmp_path / "mine.yaml").write_text("a: &a {x: [1, 2]}\nb: {<<: *a, y: '${seed}'}")
    assert read_yaml(file)["b"] == {"x": [1, 2], "y": "${seed}"}
    assert compose({"model": str(file), "seed": 7})["model"]["b"]["y"] == 7
