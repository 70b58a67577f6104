"""From a user's folder to a bundle, by the commands of the manual."""

import csv
import io

import numpy as np
import pytest

from support.manual import Terminal
from support.recordings import load, write


def arduino_logs(people):
    """Rest and stress for each person in turn, as the page shows them."""
    for recording in load("simulated_ecg", subjects=people, seconds=28).recordings:
        counts = np.round(512 + 200 * recording.samples[:, 0]).astype(int)
        yield "time_ms,value\r\n" + "".join(f"{4 * i},{x}\r\n" for i, x in enumerate(counts))


@pytest.mark.slow
def test_the_pages_commands_lead_to_a_bundle_that_answers(tmp_path):
    logs = arduino_logs(5)
    for person in ("s01", "s02", "s03", "s04", "s05"):
        for label in ("rest", "stress"):
            write(tmp_path / "recordings" / label / person / "monday.csv", next(logs))

    recording, data_set, *_, predictions = Terminal(tmp_path).follow("docs/your-data.md")

    assert "7,000 samples at 250 Hz" in recording
    assert "250 Hz, in counts" in data_set
    assert (tmp_path / "s01.png").stat().st_size
    rows = list(csv.reader(io.StringIO(predictions)))[1:]
    assert len(rows) > 10
    assert all({"rest", "stress"} & set(row) for row in rows)


@pytest.mark.slow
def test_names_stay_text_all_the_way_to_the_bundle(tmp_path):
    labels = ['=1+1 "calm" */ ${x}', "../é <b>静</b> $(touch sprung) \\"]
    people = ["../up", "O'Neil", "${x}", "=1+1", "josé */"]
    logs, text = arduino_logs(5), io.StringIO()
    manifest = csv.writer(text)
    manifest.writerow(["file", "subject", "label"])
    for index, (person, label) in enumerate((p, la) for p in people for la in labels):
        file = write(tmp_path / "My ECG (2024)" / f"{index} é.csv", next(logs))
        manifest.writerow([file.name, person, label])
    write(tmp_path / "My ECG (2024)/manifest.csv", text.getvalue())

    predictions = Terminal(tmp_path).run(
        "python -m sweep train data=folder 'data.path=My ECG (2024)' model=feature_mlp "
        "train.epochs=2 >&2; python -m sweep pick --out out >&2; make -C out test >&2; "
        "python -m sweep report --out page.html >&2; "
        "python -m sweep predict out 'My ECG (2024)/0 é.csv'",
    )

    cells = [cell for row in csv.reader(io.StringIO(predictions)) for cell in row]
    assert any(labels[0] in cell for cell in cells)
    assert not any(cell.startswith("=") for cell in cells)
    assert "<b>静" not in (tmp_path / "page.html").read_text()
    assert not list(tmp_path.rglob("sprung"))
