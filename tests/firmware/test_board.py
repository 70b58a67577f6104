import pytest

from support import bundles
from sweep.config import UserError, compose, instantiate, resource
from sweep.data import Sensor
from sweep.firmware import Firmware, measure
from sweep.firmware.verification import verify_in_emulator
from sweep.trial.budget import Budget

FOLDER = resource("conf") / "board"
# Core, MHz, flash and RAM in KB, and ST's series, from the source that each board's file names.
PUBLISHED = {
    "nucleo_f303re": ("cortex-m4f", 72, 512, 64, "stm32f3"),
    "stm32l476": ("cortex-m4f", 80, 1024, 128, "stm32l4"),
    "nucleo_h743zi": ("cortex-m7", 480, 2048, 1024, "stm32h7"),
    "nano33ble": ("cortex-m4f", 64, 1024, 256, None),
    "efm32gg": ("cortex-m3", 48, 1024, 128, None),
    "nucleo_f411re": ("cortex-m4f", 100, 512, 128, "stm32f4"),
    "nucleo_g474re": ("cortex-m4f", 170, 512, 128, "stm32g4"),
    "stm32wb55": ("cortex-m4f", 64, 1024, 192, "stm32wb"),
    "rp2040": ("cortex-m0plus", 133, 2048, 264, None),
    "rp2350": ("cortex-m33", 150, 4096, 520, None),
    "esp32c3": ("rv32imc", 160, 4096, 400, None),
}


def board(*overrides):
    return instantiate(compose(overrides)["board"], "board")


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_board_has_its_published_figures(name):
    one = board(f"board={name}")
    sizes = (one.flash_bytes / 1024, one.ram_bytes / 1024)
    assert (one.core, one.clock_hz / 1e6, *sizes, one.st_target) == PUBLISHED[name]


@pytest.mark.parametrize("file", sorted(FOLDER.glob("*.yaml")), ids=lambda file: file.stem)
def test_every_board_keeps_a_reserve_and_gives_each_figure_a_source(file):
    one = board(f"board={file.stem}")
    assert one.name == file.stem
    assert 0 < one.default_flash_bytes < one.flash_bytes
    assert 0 < one.default_ram_bytes < one.ram_bytes
    lines = file.read_text(encoding="utf-8").splitlines()
    figures = [line for line in lines if not line.startswith(("_target_", "name", "st_target"))]
    assert [line for line in figures if "#" not in line] == []


def beat_firmware():
    design = bundles.frontend("peaks=pan_tompkins", inputs=("samples",), beats=True)
    program = bundles.graph_program(bundles.tiny_cnn(design.shapes["samples"][0]))
    return Firmware(design, program, ("N", "V"), "biosweep")


@pytest.mark.parametrize("firmware", [beat_firmware, bundles.cnn_firmware], ids=["beat", "window"])
@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * (name != "esp32c3")) for name in PUBLISHED],
)
def test_every_board_runs_a_beat_bundle_and_a_window_bundle_exactly(name, firmware, tmp_path):
    found = verify_in_emulator(bundles.bundle_of(firmware(), tmp_path, name))
    assert (found.board, found.verdict) == (name, "exact")
    assert found.answers >= 3


@pytest.mark.slow
def test_the_duty_cycle_tells_when_a_core_with_no_fpu_cannot_keep_up():
    sensor = Sensor("eeg", 2000.0, tuple("abcdefghijklmnop"), "uV")
    settings = ("sample_rate=null", "filter=chebyshev", "window.seconds=0.2", "quality=false")
    design = bundles.frontend(
        *settings, "window.hop_seconds=0.02", sensor=sensor, inputs=("samples",)
    )
    firmware = Firmware(design, bundles.echo_program(2), ("a", "b"), "biosweep")
    budget = Budget(flash_bytes=2**20, ram_bytes=2**20)
    with_fpu, without = (measure(firmware, bundles.target(name)) for name in ("rp2350", "rp2040"))
    assert not budget.excess(with_fpu)
    assert "cannot keep up" in budget.excess(without).reason


def test_battery_life_is_what_zanetti_published():
    # They drew 7.87 mA in use, and got 28.6 h.
    duty_cycle = (7.87 - 6.4) / (22.45 - 6.4)
    assert board("board=stm32l476").battery_hours(duty_cycle) == pytest.approx(28.6, abs=0.05)


def test_energy_is_what_demirel_published():
    # 142 ms took 6.5 mJ.
    gecko = board("board=efm32gg", "board.cycles_per_instruction=2")
    instructions = 0.142 * 48e6 / 2
    assert gecko.seconds(instructions) == pytest.approx(0.142)
    assert gecko.energy_mj(instructions) == pytest.approx(6.5, abs=0.05)


def test_a_reserve_may_be_nothing():
    one = board("board.flash_reserve=0", "board.ram_reserve=0KB")
    assert (one.default_flash_bytes, one.default_ram_bytes) == (512 * 1024, 64 * 1024)


def own_board(tmp_path, old, new):
    text = (FOLDER / "nucleo_f303re.yaml").read_text(encoding="utf-8")
    assert old in text
    file = tmp_path / "my board.yaml"
    file.write_text(text.replace(old, new), encoding="utf-8")
    return board(f"board={file}")


def test_a_board_of_your_own_is_one_file_anywhere(tmp_path):
    assert own_board(tmp_path, "flash: 512KB", "flash: 48KB").default_flash_bytes == 32 * 1024


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("clock_mhz:", "clock_mzh:", r"board\.clock_mzh.*Did you mean clock_mhz"),
        ("run_ma: 35", "", r"board\.run_ma is missing"),
        ("core: cortex-m4f", "core: m4", r"board\.core=m4.*cortex-m4f"),
        ("flash: 512KB", "flash: 512 kilo", r"board\.flash=512 kilo is not a size"),
        ("ram: 64KB", "ram: 64", r"leaves nothing of board\.ram=64.*unit"),
        ("clock_mhz: 72", "clock_mhz: 0", r"board\.clock_mhz=0"),
        ("clock_mhz: 72", "clock_mhz: 72000000", r"board\.clock_mhz=72000000"),
        ("sleep_ma: 8", "sleep_ma: 800", r"above board\.run_ma"),
        ("st_target: stm32f3", "st_target: F303", r"stm32f4"),
        ("_target_: sweep.firmware.board.Board", "", r"_target_"),
    ],
)
def test_a_mistake_in_your_own_board_is_named(tmp_path, old, new, message):
    with pytest.raises(UserError, match=message):
        own_board(tmp_path, old, new)
