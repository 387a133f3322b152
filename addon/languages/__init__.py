"""The catalogs, one gettext .po file for each language, and the means to translate a message with them."""

from .catalog import FOLDER, Catalog, catalogs, read
from .translator import FIELD, Translator

__all__ = ["FIELD", "FOLDER", "Catalog", "Translator", "catalogs", "read"]
