"""The XML of ECG carts: HL7's annotated ECG, and GE's MUSE and CardioSoft. Values become mV."""

import base64
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, XMLParser, fromstring

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.data.readers.foreign import parsing
from sweep.data.readers.memory import check_memory
from sweep.data.readers.reading import Reading
from sweep.data.readers.text.preamble import rate_of_period
from sweep.data.signal import Channel, Signal
from sweep.data.units import factor, is_voltage, known_unit

_MEMORY_PER_BYTE = 20
_FORMATS = "HL7 aECG, GE MUSE or GE CardioSoft"


def is_resting_ecg(path: Path) -> bool:
    """Whether the file starts as one of these formats does."""
    with path.open("rb") as file:
        start = file.read(4096).replace(b"\0", b"").decode("latin-1")
    return re.search(rf"<(\w+:)?({'|'.join(_DIALECTS)})[\s>]", start) is not None


def read_resting_ecg(path: Path, reading: Reading) -> list[Signal]:
    """Each stretch of rhythm, with the leads that are stored. Median beats are left out."""
    check_memory(_MEMORY_PER_BYTE * path.stat().st_size)
    with parsing(f"XML in the format of {_FORMATS}"):
        root = _parse(path.read_bytes())
        if not (dialect := _DIALECTS.get(root.tag)):
            raise UserError(
                f"It is XML of {root.tag}, not of {_FORMATS}. Export it as one, or CSV."
            )
        strips = [leads for leads in dialect(root) if leads]
    if not strips:
        raise UserError("It has no rhythm strip, at most a median beat. Export it with the rhythm.")
    return [
        Signal(tuple(leads[i] for i in reading.pick([lead.name for lead in leads])))
        for leads in strips
    ]


def _parse(content: bytes) -> Element:
    """The tree, without namespaces."""
    # All that is read is ASCII or a micro sign, and editors leave the declared encoding wrong.
    is_wide = b"\0" in content[:4]
    text = content.decode("utf-16") if is_wide else content.decode("utf-8-sig", "replace")
    if "<!ENTITY" in text:
        raise UserError("It defines XML entities, which can expand without end. Export it again.")
    text = text.replace("\ufffdV", "uV").strip()
    root = fromstring(text.encode(), XMLParser(encoding="utf-8"))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _annotated_ecg(root: Element) -> Iterator[list[Channel]]:
    for series in root.iterfind("component/series"):
        if series.find("code[@code='REPRESENTATIVE_BEAT']") is not None:
            continue
        for strip in series.iterfind("component/sequenceSet"):
            step = _one(strip, "component/sequence/value/increment")
            (rate_hz,) = rate_of_period(step.attrib["value"], step.get("unit", "s"))
            leads = []
            for sequence in strip.iterfind("component/sequence"):
                code = _one(sequence, "code").attrib["code"]
                if not code.startswith("TIME_"):
                    scale, origin = (
                        _millivolts(each.attrib["value"], each.get("unit", ""))
                        for each in (_one(sequence, "value/scale"), _one(sequence, "value/origin"))
                    )
                    values = origin + scale * _numbers(_text(sequence, "value/digits"))
                    leads.append(_lead(code.removeprefix("MDC_ECG_LEAD_"), rate_hz, values))
            yield leads


def _muse(root: Element) -> Iterator[list[Channel]]:
    for strip in root.iterfind("Waveform"):
        if _text(strip, "WaveformType").lower() != "rhythm":
            continue
        rate_hz = float(_text(strip, "SampleBase")) * 10 ** int(
            strip.findtext("SampleExponent", "0")
        )
        leads = []
        for lead in strip.iterfind("LeadData"):
            name, size = _text(lead, "LeadID"), int(lead.findtext("LeadSampleSize", "2"))
            counts = np.frombuffer(base64.b64decode(_text(lead, "WaveFormData")), f"<i{size}")
            if len(counts) != int(lead.findtext("LeadSampleCountTotal", len(counts))):
                raise ValueError(f"lead {name} has not as many samples as it states")
            step = _text(lead, "LeadAmplitudeUnitsPerBit"), _text(lead, "LeadAmplitudeUnits")
            leads.append(_lead(name, rate_hz, counts * _millivolts(*step)))
        yield leads


def _cardiosoft(root: Element) -> Iterator[list[Channel]]:
    for strip in root.iter("StripData"):
        unit = _one(strip, "Resolution").get("units", "").removesuffix("perLsb")
        scale = _millivolts(_text(strip, "Resolution"), unit)
        rate_hz = float(_text(strip, "SampleRate"))
        yield [
            _lead(lead.attrib["lead"], rate_hz, scale * _numbers(lead.text or ""))
            for lead in strip.iter("WaveformData")
        ]


_DIALECTS: dict[str, Callable[[Element], Iterator[list[Channel]]]] = {
    "AnnotatedECG": _annotated_ecg,
    "RestingECG": _muse,
    "CardiologyXML": _cardiosoft,
}


def _one(parent: Element, path: str) -> Element:
    if (element := parent.find(path)) is None:
        raise ValueError(f"{parent.tag} has no {path}")
    return element


def _text(parent: Element, path: str) -> str:
    return (_one(parent, path).text or "").strip()


def _numbers(text: str) -> NDArray[np.float64]:
    return np.array(text.replace(",", " ").split(), np.float64)


def _millivolts(number: str, unit: str) -> float:
    """A cart writes the decimal mark of its country."""
    value, known = float(number.replace(",", ".")), known_unit(unit) or ""
    if value and not is_voltage(known):
        raise ValueError(f"{unit!r} is no unit of voltage")
    return value and value * factor(known, "mV")


def _lead(name: str, rate_hz: float, millivolts: NDArray[Any]) -> Channel:
    return Channel(re.sub("^AV", "aV", name), "mV", rate_hz, millivolts)
