"""The manual's links, and its commands. Those of your-data.md are in data/test_walkthrough.py."""

import json
import re
import shutil
import zipfile
from urllib.parse import urlsplit

import edfio
import numpy as np
import pytest
import yaml

from support.manual import ROOT, Terminal
from support.recordings import write
from support.services import PASSWORD, postgresql
from support.st_tool import install_st_tool
from sweep.config import flatten
from sweep.data import Sensor, synthetic_signal

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ECG = Sensor("ecg", 250, ("ECG",), "mV")
TRIALS = 16


@pytest.fixture
def terminal(tmp_path):
    with Terminal(tmp_path) as terminal:
        yield terminal


def card(folder):
    return (folder / "MODEL_CARD.md").read_text()


def write_trials(folder, channel, group, labels, numbers):
    """A file for each number, of trials of a second. Every other one has a stronger signal."""
    kinds, rows = np.arange(TRIALS) % 2, [f"file,{group},label,start,end"]
    for number in numbers:
        samples = np.random.default_rng(number).normal(0, 1 + 4 * np.append(kinds, 0).repeat(100))
        lines = "".join(f"{i / 100},{x:.3f}\n" for i, x in enumerate(samples))
        write(folder / f"{number}.csv", f"time_s,{channel}\n{lines}")
        rows += [f"{number}.csv,{number},{labels[k]},{i},{i + 1}" for i, k in enumerate(kinds)]
    write(folder / "manifest.csv", "\n".join(rows))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\]\(docs/([\w-]+\.md)", PAGES[0].read_text()))
    assert linked == {page.name for page in PAGES[1:]}


def test_every_setting_and_every_choice_is_named():
    """A table may have the first part of its keys in its heading."""
    named = set(re.findall(r"(?:`'?|=)([\w.]+)", "".join(page.read_text() for page in PAGES)))
    conf = ROOT / "conf"
    files = [(file, "") for file in conf.glob("*.yaml")]
    files += [(conf / "data/folder.yaml", "data."), (conf / "split/auto.yaml", "split.")]
    keys = {key for file, head in files for key in flatten(yaml.safe_load(file.read_text()), head)}
    keys -= {"defaults", "data._target_", "split._target_"}
    keys |= {file.stem for file in [*conf.glob("*/*.yaml"), *ROOT.glob("sweeps/*.yaml")]}
    assert not {key for key in keys if not named & {key, key.partition(".")[2]}}


@pytest.mark.slow
def test_the_commands_work_in_the_order_of_reading(terminal, tmp_path):
    for page in ("README.md", "docs/first-sweep.md", "docs/configs.md"):
        terminal.follow(page)
    terminal.type("python -m sweep")
    terminal.follow("docs/compare.md")
    for folder in ("firmware", "from-python", "small"):
        assert "simulated data" in card(tmp_path / folder)


@pytest.mark.slow
def test_a_users_own_parts_work_and_their_board_gets_a_bundle_from_sts_tool(terminal, tmp_path):
    (tmp_path / "recordings").mkdir()
    for seed in range(10):
        name = f"recordings/s{seed // 2}_{'ab'[seed % 2]}.csv"
        np.savetxt(tmp_path / name, synthetic_signal(ECG, 20, seed), "%.4f")
    terminal.follow("docs/extending.md")
    assert "`tiny_net` on `lab`" in card(tmp_path / "tiny")

    tool = install_st_tool(tmp_path / "st")
    terminal = Terminal(tmp_path, STM32_AI_EXE=str(tool.path))
    terminal.follow("docs/boards.md")
    (table,) = terminal.follow("docs/analyze.md")
    footprint = json.loads((tmp_path / "firmware/manifest.json").read_text())["footprint"]
    assert footprint["runtime"] == "cubeai"
    assert "my_board" in card(tmp_path / "firmware")
    assert "Fits stm32l476" in table


@pytest.mark.slow
def test_a_bundle_builds_and_answers(terminal, tmp_path):
    if not shutil.which("arm-none-eabi-gcc"):
        pytest.skip("needs arm-none-eabi-gcc")
    samples = synthetic_signal(ECG, 20, 0)[:, 0]
    signal = edfio.EdfSignal(samples.astype(float), 250, label="ECG", physical_dimension="mV")
    edfio.Edf([signal]).write(tmp_path / "night.edf")
    log = "ECG,state\n" + "".join(f"{sample:.4f},rest\n" for sample in samples)
    (tmp_path / "log.csv").write_text(log)
    terminal.type("python -m sweep train")
    terminal.follow("docs/bundle.md")
    predicted, *_ = terminal.follow("docs/predict.md")
    _, verified, watched = terminal.follow("docs/hardware.md")
    assert "exact" in verified.lower()
    for image in ("firmware.bin", "qemu.elf", "arduino/biosweep/src/biosweep_api.h"):
        assert (tmp_path / "firmware/build" / image).is_file()
    # Windows of 5 s, a second apart.
    assert len(predicted.splitlines()) == 1 + 16
    assert len((tmp_path / "classes.csv").read_text().splitlines()) == 1 + 16
    assert len(re.findall(r"\b(rest|load)\b", watched)) >= 16


@pytest.mark.slow
def test_the_services_start_and_hold_a_sweep(tmp_path):
    with postgresql() as uri:
        port = str(urlsplit(uri).port)
        login = {"PGHOST": "127.0.0.1", "PGPORT": port, "PGUSER": "me", "PGPASSWORD": PASSWORD}
        with Terminal(tmp_path, **login) as terminal:
            terminal.follow("docs/clusters.md", typed=f"{PASSWORD}\n" * 2)
            told = terminal.run("psql -At studies -c 'SELECT count(*) FROM trial_values'")
    assert int(told) == 2
    assert list((tmp_path / "mlartifacts").rglob("manifest.json"))
    assert "simulated data" in card(tmp_path / "firmware")


@pytest.mark.slow
def test_the_eeg_commands_work(terminal, tmp_path):
    *_, slope = terminal.follow("docs/eeg.md")
    assert "on `simulated_workload`" in card(tmp_path / "firmware")
    assert "spectral_slope" in slope


@pytest.mark.slow
def test_the_rhythm_and_noise_commands_work(terminal, tmp_path):
    terminal.follow("docs/rhythm.md")
    assert "on `simulated_strips`" in card(tmp_path / "firmware")
    terminal.follow("docs/quality.md")
    assert "motion noise, 12 dB" in card(tmp_path / "sturdy")


@pytest.mark.slow
def test_trials_and_markers_each_get_an_answer(terminal, tmp_path):
    write_trials(tmp_path / "gestures", "EMG", "subject", ("open", "fist"), range(5))
    write_trials(tmp_path / "speller", "Cz", "session", ("other", "target"), range(5))
    *_, answers = terminal.follow("docs/trials.md")
    scores = json.loads((tmp_path / "gesture_firmware/test_scores.json").read_text())
    assert np.sum(scores["confusion"]) == TRIALS
    assert scores["scored_on"] == "subject"
    assert len(answers.splitlines()) == 1 + 5 * TRIALS


@pytest.mark.slow
def test_a_wearer_is_learnt_and_the_mistakes_are_explained(terminal, tmp_path):
    write_trials(tmp_path / "gestures", "EMG", "subject", ("open", "fist"), range(5))
    write_trials(tmp_path / "anna", "EMG", "subject", ("open", "fist"), [5])
    _, _, adapted, answers, _ = terminal.follow("docs/wearer.md")
    assert "4 of fist, 4 of open" in adapted
    assert len(answers.splitlines()) == 1 + TRIALS

    instead = [
        (" recordings --", " gestures data.strips=true --"),
        ("rest/s01/monday.csv", "0.csv"),
    ]
    terminal.follow("docs/explain.md", instead=instead)
    for name in ("wearer.o", "explain.html", "wrong.html", "place.png"):
        assert (tmp_path / name).stat().st_size


@pytest.mark.slow
def test_the_alarm_of_the_guide_finds_fibrillation(terminal, tmp_path):
    rows, times = ["file,subject,label,start,end"], np.arange(30 * 250) / 250
    for seed in range(5):
        fibrillation = np.sin(2 * np.pi * (4 + seed / 4) * times + 2 * np.sin(3 * times))
        samples = [*synthetic_signal(ECG, 60, seed)[:, 0], *fibrillation]
        lines = (f"{i / 250},{x:.3f}\n" for i, x in enumerate(samples))
        write(tmp_path / f"vf/{seed}.csv", f"time_s,ECG (mV)\n{''.join(lines)}")
        rows += [f"{seed}.csv,{seed},other,0,60", f"{seed}.csv,{seed},vf,60,90"]
    write(tmp_path / "vf/manifest.csv", "\n".join(rows))

    instead = [("data=cudb", "data=folder data.path=vf")]
    predicted = json.loads(terminal.follow("docs/alarms.md", instead=instead)[2])
    assert predicted["metrics"]["episode_sensitivity"] == 1
    assert predicted["alarms"]
    assert all(alarm["start_s"] > 60 for alarm in predicted["alarms"])
    assert (tmp_path / "alarm.o").is_file()


@pytest.mark.slow
def test_the_wheel_sweeps_picks_and_reports_outside_the_checkout(tmp_path):
    Terminal(ROOT).run(f"python -m build --wheel --outdir '{tmp_path}'")
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    (folder := tmp_path / "empty").mkdir()
    terminal = Terminal(folder, PYTHONPATH=str(tmp_path / "site"))

    where = "from sweep.config import resource; print(resource('firmware_templates'))"
    assert str(tmp_path / "site") in terminal.run(f'python -c "{where}"')
    for words in ("", " pick --out firmware", " report --out report.html"):
        terminal.type(f"python -m sweep{words}")
    terminal.run("make -C firmware test")
    assert "simulated" in (folder / "report.html").read_text()
