"""The commands of deploy.py."""

from pathlib import Path

BUNDLE = Path(__file__).resolve().parent.parent


class Refusal(Exception):
    """Something the user can mend, reported without a traceback."""
