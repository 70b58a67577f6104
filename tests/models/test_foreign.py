"""Other people's models: C arrays, float .tflite files and Keras files."""

from functools import partial

import numpy as np
import pytest

from support.compiled import assert_equals_reference
from support.small_graphs import small_cnn
from sweep.compiler import HostGraph, compile_graph, load_graph
from sweep.config import UserError
from sweep.models.foreign.examples import read_examples, shaped
from sweep.models.foreign.files import ModelFile, read_model_file
from sweep.models.foreign.int8_copy import copy_in_this_process
from sweep.models.foreign.keras_files import _keras_of, load_keras
from sweep.training.backend import silenced, tensorflow

MODEL = small_cnn()
WINDOWS = np.random.default_rng(0).normal(3, 2, (80, 40, 2)).astype(np.float32)
RR = np.random.default_rng(1).normal(size=(80, 4)).astype(np.float32)


def listed(form, data=MODEL):
    return ",\n".join(", ".join(map(form, data[i : i + 12])) for i in range(0, len(data), 12))


HEX = listed("0x{:02x}".format)
SIGNED = listed(str, np.frombuffer(MODEL, np.int8))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (f"unsigned char m[] = {{\n{HEX}\n}};\nunsigned int m_len = 9;", "ascii"),
        (f"unsigned char m[] = {{\n{HEX}\n}};".replace("\n", "\r\n"), "utf-16"),
        (f"alignas(8) const uint8_t m[{len(MODEL)}] PROGMEM = {{ /* é */ {HEX}, }};", "latin-1"),
        (f"const char m[] __attribute__((aligned(4)))={{{SIGNED}}};", "utf-8-sig"),
        (
            f"// char old[] = {{{HEX[:59]}}};\nfloat mean[2] = {{0.5f, 1}};\nchar m[] = {{{HEX}}};",
            "ascii",
        ),
    ],
    ids=["xxd", "powershell", "arduino", "signed", "among_others"],
)
def test_a_model_is_cut_out_of_a_c_array(text, encoding):
    assert read_model_file(text.encode(encoding)) == ModelFile("tflite", MODEL)


def test_of_several_arrays_one_must_be_named():
    text = f"char small[] = {{{HEX}}}; char padded[] = {{{HEX}, 0}};".encode()
    with pytest.raises(UserError, match=r"array=small\|padded"):
        read_model_file(text)
    assert read_model_file(text, "padded").content == MODEL + b"\0"
    with pytest.raises(UserError, match="Did you mean padded"):
        read_model_file(text, "paded")


def cnn(k, length=40):
    layers, x, rr = k.layers, k.Input((length, 2)), k.Input((4,))
    y = layers.BatchNormalization()(layers.SeparableConv1D(32, 5, activation="relu")(x))
    y = layers.GlobalAveragePooling1D()(layers.Dropout(0.5)(layers.Conv1D(16, 3)(y)))
    return k.Model([x, rr], layers.Dense(3, "softmax")(layers.Concatenate()([y, rr])))


def lstm(k):
    layers, x, rr = k.layers, k.Input((40, 2)), k.Input((4,))
    y = layers.Bidirectional(layers.LSTM(4, recurrent_dropout=0.2))(layers.Conv1D(4, 8, 8)(x))
    return k.Model([x, rr], layers.Dense(3, "softmax")(layers.Concatenate()([y, rr])))


def saved(version, suffix, build, folder):
    k = _keras_of(version)
    k.utils.set_random_seed(0)
    model = build(k)
    with silenced():
        model.save(folder / f"model.{suffix}")
    return model, read_model_file((folder / f"model.{suffix}").read_bytes())


def errors_of_the_c(copy, model):
    """Between the compiled copy and Keras itself, on the examples that were not calibrated on."""
    graph = load_graph(copy.tflite)
    host, [answer] = HostGraph(compile_graph(graph, "model")), graph.outputs
    inputs = [WINDOWS[3::4], RR[3::4]]
    steps = [
        np.clip(np.rint(x / port.scale) + port.zero_point, -128, 127).astype(np.int8)
        for port in graph.inputs
        for x in inputs
        if x[0].shape == port.shape[1:]
    ]
    found = np.array([host([x[None] for x in row])[0].ravel() for row in zip(*steps, strict=True)])
    return np.abs((found - float(answer.zero_point)) * answer.scale - np.array(model(inputs)))


@pytest.mark.parametrize(
    ("version", "suffix", "build"),
    [
        ("2", "h5", cnn),
        ("3", "keras", cnn),
        ("3", "h5", lambda k: cnn(k, length=None)),
        pytest.param("2", "keras", cnn, marks=pytest.mark.slow),
        pytest.param("2", "h5", lstm, marks=pytest.mark.slow),
        pytest.param("3", "keras", lstm, marks=pytest.mark.slow),
    ],
)
def test_the_reported_error_is_that_between_keras_and_the_c(version, suffix, build, tmp_path):
    model, file = saved(version, suffix, build, tmp_path)
    copy = copy_in_this_process(file, [WINDOWS, RR])
    errors, [agreement] = errors_of_the_c(copy, model), copy.agreement
    assert 0 < errors.mean() < 0.015
    assert agreement.examples == len(errors)
    assert agreement.largest_error == pytest.approx(errors.max(), abs=1e-4)
    assert agreement.mean_error == pytest.approx(errors.mean(), abs=1e-4)
    assert agreement.same_class > 0.85


@pytest.mark.parametrize("weights", ["float32", "float16", "int8"])
def test_a_float_tflite_is_quantized_however_its_weights_are_stored(weights, tmp_path):
    tf, (model, _) = tensorflow(), saved("2", "h5", cnn, tmp_path)
    specs = [tf.TensorSpec((1, *x.shape[1:])) for x in (WINDOWS, RR)]
    function = tf.function(lambda *x: model(list(x)), autograph=False).get_concrete_function(*specs)
    converter = tf.lite.TFLiteConverter.from_concrete_functions([function])
    if weights != "float32":
        converter.optimizations = [tf.lite.Optimize.DEFAULT]
        converter.target_spec.supported_types = [tf.float16] if weights == "float16" else []
    file = read_model_file(converter.convert())

    calibrated, blind = (copy_in_this_process(file, x) for x in ([WINDOWS, RR], None))
    assert errors_of_the_c(calibrated, model).max() < 0.05
    assert blind.agreement is None
    sizes = [compile_graph(load_graph(c.tflite), "m").weights_bytes for c in (calibrated, blind)]
    assert sizes[1] == pytest.approx(sizes[0], rel=0.05)


@pytest.mark.parametrize(("version", "suffix"), [("2", "h5"), ("2", "keras"), ("3", "keras")])
def test_a_lambda_layer_is_refused_and_not_run(version, suffix, tmp_path, capsys):
    def build(k):
        return k.Sequential([k.Input((4,)), k.layers.Lambda(lambda x: print("ran") or x)])

    _, file = saved(version, suffix, build, tmp_path)
    assert "ran" in capsys.readouterr().out
    with pytest.raises(UserError, match="uses Lambda"):
        copy_in_this_process(file, None)
    assert "ran" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda k: k.Sequential([k.Input((9, 2)), k.layers.GRU(3)]), "GRU layer"),
        (lambda k: cnn(k, length=None), "no fixed length"),
    ],
)
def test_a_keras_model_that_cannot_be_copied_is_told_why(build, message, tmp_path):
    with pytest.raises(UserError, match=message):
        copy_in_this_process(saved("2", "h5", build, tmp_path)[1], None)


@pytest.mark.parametrize(("version", "suffix"), [("3", "keras"), ("3", "h5"), ("2", "keras")])
def test_a_model_that_was_compiled_and_trained_loads_without_that(version, suffix, tmp_path):
    def own_loss(truth, answer):
        return (truth - answer) ** 2

    def build(k):
        inner = k.Sequential([k.Input((4,)), k.layers.Dense(5, "relu")])
        inner.compile("sgd", own_loss)
        model = k.Sequential([k.Input((4,)), inner, k.layers.Dense(4)])
        rate = k.optimizers.schedules.CosineDecay(0.1, 10)
        model.compile(k.optimizers.Adam(rate), own_loss, metrics=[k.metrics.MeanAbsoluteError()])
        model.train_on_batch(RR, RR)
        return model

    model, file = saved(version, suffix, build, tmp_path)
    np.testing.assert_array_equal(load_keras(file)(RR), model(RR))


def test_a_layer_of_the_authors_own_is_refused_under_a_name_of_keras(tmp_path):
    def build(k):
        own = k.utils.register_keras_serializable("Lab")(type("Dense", (k.layers.Dense,), {}))
        return k.Sequential([k.Input((4,)), own(2)])

    with pytest.raises(UserError, match="uses Lab>Dense"):
        copy_in_this_process(saved("2", "keras", build, tmp_path)[1], None)


def test_eegnet_is_taken_as_its_authors_lay_it_out_and_a_picture_is_not(tmp_path):
    def build(k, kernel):
        layers, limit = k.layers, k.constraints.MaxNorm(1)
        return k.Sequential(
            [
                k.Input((4, 64, 1)),
                layers.Conv2D(4, kernel, padding="same", use_bias=False),
                layers.BatchNormalization(),
                layers.DepthwiseConv2D((4, 1), depth_multiplier=2, depthwise_constraint=limit),
                layers.Activation("elu"),
                layers.AveragePooling2D((1, 4)),
                layers.SeparableConv2D(8, (1, 16), padding="same"),
                layers.Flatten(),
                layers.Dense(3, "softmax"),
            ]
        )

    eegnet, picture = (
        saved("2", "h5", partial(build, kernel=kernel), tmp_path)[1] for kernel in ((1, 32), (3, 3))
    )
    windows = np.random.default_rng(0).standard_normal((40, 4, 64), np.float32)
    copy = copy_in_this_process(eegnet, [windows])
    assert copy.agreement[0].largest_error < 0.02
    assert_equals_reference(copy.tflite)
    with pytest.raises(UserError, match="picture"):
        load_graph(copy_in_this_process(picture, None).tflite)


def test_weights_alone_and_cut_files_are_named_for_what_they_are(tmp_path):
    model, whole = saved("2", "keras", cnn, tmp_path)
    model.save_weights(tmp_path / "weights.h5")
    weights = (tmp_path / "weights.h5").read_bytes()
    cases = {weights: "weights alone", weights[:900]: "truncated", whole.content[:900]: "truncated"}
    for content, message in cases.items():
        with pytest.raises(UserError, match=message):
            copy_in_this_process(read_model_file(content), None)


def test_examples_are_read_from_each_format(tmp_path):
    np.save(tmp_path / "x.npy", WINDOWS.astype(float))
    np.savez(tmp_path / "x.npz", windows=WINDOWS[:, None])
    np.savetxt(tmp_path / "x.csv", WINDOWS.reshape(80, -1), delimiter=",")
    for name in ("x.npy", "x.npz", "x.csv"):
        [found] = shaped(read_examples(tmp_path / name), [(1, 40, 2)])
        np.testing.assert_array_equal(found[:, 0], WINDOWS)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (WINDOWS.transpose(0, 2, 1), r"are \[80, 2, 40\], and the model takes \[n, 40, 2\]"),
        (np.ones((80, 81)), "no labels"),
        (WINDOWS[:3], "4 or more"),
        (np.float32(1), "4 or more"),
        (WINDOWS * np.nan, "NaN"),
        (np.array(["a"] * 9), "plain numbers"),
        (np.array([{}] * 9), "plain numbers"),
    ],
)
def test_examples_that_do_not_suit_are_refused(values, message, tmp_path):
    np.save(tmp_path / "x.npy", values)
    with pytest.raises(UserError, match=message):
        shaped(read_examples(tmp_path / "x.npy"), [(1, 40, 2)])
