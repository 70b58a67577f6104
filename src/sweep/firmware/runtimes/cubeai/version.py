"""The versions of ST's tool, and the flags that each has."""

import re
from dataclasses import dataclass

from sweep.config import printable

_CORE = re.compile(r"ST ?Edge ?AI Core v(\d+)\.(\d+)\.(\d+)-(\d+)")
# The banner's first number is that of the command line; X-CUBE-AI's own is in brackets.
_CUBE = re.compile(r"\((?:AI tools|STM\.ai) v(\d+)\.(\d+)\.(\d+)", re.IGNORECASE)
# Core called itself 9.0 before 1.0 and 10.0 before 2.0, so only its builds are in order.
_FIRST_BUILD_OF_CORE_2 = 20047
# A line that names ST or its AI tools, and then gives a version.
_LATER = re.compile(r"^.*(?:\bST(?:M32|\b)|(?i:edge ?ai|cube.?ai)).*?\d+\.\d+.*", re.MULTILINE)


@dataclass(frozen=True)
class Version:
    """A version, as the tool's banner states it."""

    release: tuple[int, ...]
    #: Only ST Edge AI Core, whose program is stedgeai, has one here.
    build: int | None = None
    #: A banner of a form that is not known here, which is taken for the newest Core's.
    unknown_banner: str | None = None

    def __str__(self) -> str:
        if self.unknown_banner:
            return self.unknown_banner
        release = ".".join(map(str, self.release))
        if self.build is None:
            return f"X-CUBE-AI {release}"
        return f"ST Edge AI Core {release}-{self.build}"

    @property
    def is_core(self) -> bool:
        return self.build is not None or self.unknown_banner is not None

    def reaches(self, *release: int) -> bool:
        """Whether it has what came with this X-CUBE-AI. Core follows them all."""
        return self.is_core or self.release >= release

    def flags(self, target: str, optimization: str) -> list[str]:
        """For a target, with inputs and outputs inside the activations where it can do that."""
        flags = []
        if self.reaches(7, 3):
            flags += ["--target" if self.is_core else "--series", target, "-O", optimization]
        if not self.unknown_banner and (self.build or 0) < _FIRST_BUILD_OF_CORE_2:
            flags += ["--allocate-inputs"] if self.reaches(5, 0) else []
            flags += ["--allocate-outputs"] if self.reaches(5, 2) else []
        return flags


def parse_version(text: str) -> Version | None:
    """The version in the banner that begins the tool's output and its reports."""
    if match := _CORE.search(text):
        *release, build = map(int, match.groups())
        return Version(tuple(release), build)
    if match := _CUBE.search(text):
        return Version(tuple(map(int, match.groups())))
    return None


def later_version(text: str) -> Version | None:
    """For output that `parse_version` does not know, if it still looks like that of ST's tool."""
    match = _LATER.search(text)
    return Version((), unknown_banner=printable(match[0].strip()[:100])) if match else None
