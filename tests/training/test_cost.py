import pytest

from support.models import fit_model, task_of, tones
from sweep.models.filter_bank import FilterBank
from sweep.models.rhythm_cnn import RhythmCnn
from sweep.training.cost import step_seconds, step_work
from sweep.training.loop import Trainer

TRAIN = tones(40, classes=3, channels=2)
MODEL = FilterBank(filters=4, kernel_seconds=0.1)


def test_the_products_of_a_step_are_those_counted_by_hand():
    work = step_work(MODEL.net(task_of(TRAIN)), batch_size=8)
    assert work["product"] == 8 * (48 * 2 * 4 + 4 * 3)
    assert work["depthwise product"] == 8 * 48 * 4 * 10


@pytest.mark.parametrize(
    ("affordable", "epoch_examples", "expected"), [(24.5, 4096, 24), (24.5, 16, 4), (0.1, 4096, 2)]
)
def test_a_fit_takes_the_steps_that_its_seconds_pay_for(
    affordable, epoch_examples, expected, monkeypatch
):
    steps, step = [], Trainer.step
    monkeypatch.setattr(Trainer, "step", lambda *args: steps.append(1) or step(*args))
    seconds = affordable * step_seconds(MODEL.net(task_of(TRAIN)), batch_size=8)
    fit_model(MODEL, TRAIN, seconds=seconds, epochs=2, batch_size=8, epoch_examples=epoch_examples)
    assert len(steps) == expected


def test_weights_are_counted_as_keras_counts_them():
    model = RhythmCnn(width=1.75, blocks=3, first_kernel=4, first_stride=1, first_pool=1)
    kernels = [each for each in model.net(task_of(TRAIN)).weights if each.shape.rank > 1]
    assert model.weight_count(2, 3) == sum(each.shape.num_elements() for each in kernels)
