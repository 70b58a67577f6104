"""A bundle's files for other projects: Makefile, CMake, Arduino, TFLite Micro, README."""

import json
import math
import re

import numpy as np

from sweep.config import code_span, printable
from sweep.firmware.application import PORT_CORE, port_of, verify_files
from sweep.firmware.code import Code
from sweep.firmware.manifest import Manifest
from sweep.toolchain import core_flags, render

_TEST_FLAGS = ("-std=c99", "-O2", "-ffp-contract=off", "-fno-math-errno", "-Isrc", "-Ibuiltin")
_SLOW_SECONDS_PER_INSTRUCTION = 4 / 64e6


def project_files(code: Code, manifest: Manifest, runtime_section: str) -> dict[str, str]:
    """Their texts, by their path in a bundle."""
    prefix, port = manifest.prefix, port_of(manifest.board)
    library = sorted(p for p in code.files if p.endswith(".c") and not p.startswith("test/"))
    self_test = [manifest.named(f"test/{name}") for name in ("sw_self_test.c", "sw_test_main.c")]
    files = verify_files(code, "app") | {
        "Makefile": render(
            "bundle/Makefile.j2",
            prefix=prefix,
            port=port,
            core_flags=core_flags(PORT_CORE),
            serial_error=_serial_error(manifest),
        ),
        "CMakeLists.txt": render("bundle/CMakeLists.txt.j2", prefix=prefix, sources=library),
        # Arguments for a compiler, so that the test needs neither make nor a shell's wildcards.
        "test.args": "\n".join([*_TEST_FLAGS, *library, *self_test, "-lm", ""]),
        "README.md": _readme(manifest, runtime_section),
    }
    if len(code.tflites) == 1:
        [(name, model)] = code.tflites.items()
        header = render("bundle/sw_tflite.h.j2", graph=name, model=np.frombuffer(model, np.uint8))
        files |= manifest.place("model", {"sw_tflite.h": header})
    return files | _arduino(code, manifest)


def _serial_error(manifest: Manifest) -> str | None:
    serial, framing = manifest.serial, manifest.framing
    if not (shortfall := serial.shortfall(framing)):
        return None
    return (
        f"{shortfall} Use fewer channels or a lower rate. SLOW_REPLAY=1 builds it all the same: "
        f"for verify and for monitor --speed {serial.fastest_speed(framing):g}"
    )


def _arduino(code: Code, manifest: Manifest) -> dict[str, str]:
    framing, sensor, decision = manifest.framing, manifest.framing.sensor, manifest.decision
    properties = render("bundle/library.properties.j2", prefix=manifest.prefix, kind=sensor.kind)
    files = {"arduino/library.properties": properties}
    sketch = render("bundle/verify.ino.j2", baud=manifest.serial.baud)
    files |= manifest.place("arduino/examples/verify", {"verify.ino": sketch})
    files |= verify_files(code, "arduino/examples/verify")
    if (name := sensor.kinds[0].example_sketch) and framing.width == 1:
        # The sketch may run on a far slower board than the bundle's.
        busy_s = 0.25 + manifest.footprint.instructions * _SLOW_SECONDS_PER_INSTRUCTION
        background = decision.background if decision else manifest.classes[0]
        example = render(
            f"bundle/{name}.ino.j2",
            unit=sensor.unit,
            calibrates=framing.calibration > 0,
            alarms=manifest.alarms,
            learns=bool(manifest.learning),
            strips=framing.segment.ends_on_call,
            decision=decision,
            episodes=decision and decision.in_samples(framing, manifest.classes).episodes,
            background=manifest.classes.index(background),
            background_name=background,
            queue_length=math.ceil(busy_s * sensor.rate_hz),
        )
        files |= manifest.place(f"arduino/examples/{name}", {f"{name}.ino": example})
    return files


def _readme(manifest: Manifest, runtime_section: str) -> str:
    about = dict(manifest.about)
    return render(
        "bundle/README.md.j2",
        m=manifest,
        port=port_of(manifest.board),
        caveats=[_prose(str(caveat)) for caveat in about.pop("caveats", ())],
        about=[(_prose(key.capitalize()), _quote(value)) for key, value in about.items()],
        classes=map(_quote, manifest.classes),
        channels=map(_quote, manifest.framing.sensor.channels),
        units=map(_quote, dict.fromkeys(manifest.framing.sensor.units)),
        despite_noise=map(_quote, manifest.decision.despite_noise if manifest.decision else ()),
        quote=_quote,
        serial_error=_serial_error(manifest),
        runtime_section=runtime_section,
    )


def _prose(text: str) -> str:
    """Markdown that shows the text as it is, on one line."""
    return re.sub(r"[\\`*_\[\]<>&#|$~]", r"\\\g<0>", printable(text))


def _quote(value: object) -> str:
    return code_span(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
