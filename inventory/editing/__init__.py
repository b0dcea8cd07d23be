"""Changes to a stored network, under the same checks as an import."""

from inventory.editing.drawing import draw_link
from inventory.editing.following import Edited
from inventory.editing.merging import merge
from inventory.editing.single import add, delete, edit
from inventory.editing.splitting import split

__all__ = ["Edited", "add", "delete", "draw_link", "edit", "merge", "split"]
