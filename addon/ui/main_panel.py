"""The Rotation Tools panel, and the settings of its subpanels."""

from bpy.props import PointerProperty
from bpy.types import PropertyGroup

from .bake.settings import BakeSettings
from .convert.panel import ConvertSettings
from .hints import Context
from .inspect.settings import InspectSettings
from .pivot.settings import PivotSettings
from .repair.panel import RepairSettings
from .selection import selected, why_no_selection
from .widgets import SidebarPanel, paragraph


class RotationToolsSettings(PropertyGroup):
    """What the panels are set to. Saved with each scene, and never read by an operator that a script calls."""

    convert: PointerProperty(type=ConvertSettings, name="Convert", description="Settings of Convert")
    pivot: PointerProperty(type=PivotSettings, name="Pivot", description="Settings of Pivot")
    bake: PointerProperty(type=BakeSettings, name="Bake", description="Settings of Bake")
    inspect: PointerProperty(type=InspectSettings, name="Inspect", description="Settings of Inspect")
    repair: PointerProperty(type=RepairSettings, name="Clean Up", description="Settings of Clean Up")


class ROTATION_TOOLS_PT_main(SidebarPanel):
    """Says what the tools will act on."""

    bl_label = "Rotation Tools"

    def draw(self, context: Context) -> None:
        if reason := why_no_selection(context):
            paragraph(self.layout, context, reason, "INFO")
            return
        owners, posing = selected(context), context.mode == "POSE"
        text = owners[0].name if len(owners) == 1 else f"{len(owners):,} {'bones' if posing else 'objects'}"
        paragraph(self.layout, context, text, "BONE_DATA" if posing else "OBJECT_DATA")


CLASSES = (
    ConvertSettings,
    PivotSettings,
    BakeSettings,
    InspectSettings,
    RepairSettings,
    RotationToolsSettings,
    ROTATION_TOOLS_PT_main,
)
