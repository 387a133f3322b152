"""The one way by which text that is put together at run time reaches the screen.

Blender itself translates the labels and tooltips that are declared on classes and properties.
"""

from bpy.app.translations import pgettext_iface


def translated(text: str) -> str:
    """A label, a message or a line of a report, in the artist's language."""
    return str(pgettext_iface(text))
