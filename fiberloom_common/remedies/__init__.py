"""What a message advises, as data.

Messages are written for the command line, and designs keep them as they were written. So a remedy
is read back from its message, by the table in `phrases.py`.
"""

from fiberloom_common.remedies.finding import Mention, reworded
from fiberloom_common.remedies.model import Remedy

__all__ = ["Mention", "Remedy", "remedies_in", "reworded"]


def remedies_in(*messages: str) -> list[Remedy]:
    """Return what errors, warnings or reasons advise, each remedy once."""
    found: list[Remedy] = []
    for message in messages:
        for piece in reworded(message):
            if isinstance(piece, Mention) and piece.advised and piece.remedy not in found:
                found.append(piece.remedy)
    return found
