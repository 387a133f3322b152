"""The catalogs, one gettext .po file for each language, and the means to translate a finished message with them."""

from .catalog import FOLDER, Catalog, catalogs, read
from .messages import FIELD, JOINTS, Translator

__all__ = ["FIELD", "FOLDER", "JOINTS", "Catalog", "Translator", "catalogs", "read"]
