"""Train one model with no search, and log it like any trial.

  python -m sweep train model=mobilenet_v3_tiny window.seconds=10 sample_rate=100

It takes the settings of a sweep; --cfg shows them all.
"""

import argparse

from sweep.cli import run as sweep_command

add_arguments = sweep_command.add_arguments


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    sweep_command.run(args, search=False)
