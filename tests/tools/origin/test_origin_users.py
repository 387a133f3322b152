"""Whatever uses an object's origin or axes is kept, or is named in a skip that `force` overrules."""

import bpy
import numpy as np
import pytest

import shapes
import stage
from rotation_tools import api

POINT = (2, 0.5, 0)


def add(operator, **options):
    operator(**options)
    return bpy.context.object


def nodes(obj, build):
    """Give an object a node modifier. `build` makes nodes, and returns the socket that holds the result."""
    tree = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="INPUT", socket_type="NodeSocketGeometry")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    given = tree.nodes.new("NodeGroupInput")

    def node(kind, **inputs):
        made = tree.nodes.new(f"GeometryNode{kind}")
        for name, value in inputs.items():
            if isinstance(value, bpy.types.NodeSocket):
                tree.links.new(value, made.inputs[name])
            else:
                made.inputs[name].default_value = value
        return made

    tree.links.new(build(node, given), tree.nodes.new("NodeGroupOutput").inputs[0])
    modifier = obj.modifiers.new("Nodes", "NODES")
    modifier.node_group = tree
    return modifier


def hair_settings(obj):
    settings = obj.modifiers.new("Hair", "PARTICLE_SYSTEM").particle_system.settings
    settings.name, settings.type, settings.count = "Strands", "HAIR", 5
    return settings


def in_collection(obj):
    inner, outer = bpy.data.collections.new("Inner"), bpy.data.collections.new("Outer")
    inner.objects.link(obj)
    outer.children.link(inner)
    return outer


def bound_to_a_subdivided_cage(obj):
    obj.modifiers.new("Smooth", "SUBSURF")
    add(bpy.ops.mesh.primitive_cube_add, size=0.3).modifiers.new("Follow", "SURFACE_DEFORM").target = obj
    bpy.ops.object.surfacedeform_bind(modifier="Follow")
    return "'Cube' would move"


def scattered(obj):
    hair_settings(shapes.box("Ground")).instance_object = obj
    return "Strands"


def scattered_with_its_collection(obj):
    hair_settings(shapes.box("Ground")).instance_collection = in_collection(obj)
    return "Strands"


def scattered_by_nodes(obj):
    def build(node, given):
        source = node("CollectionInfo", Collection=in_collection(obj).children[0])
        source.inputs["Reset Children"].default_value = source.inputs["Separate Children"].default_value = True
        return node("InstanceOnPoints", Points=given.outputs[0], Instance=source.outputs[0]).outputs[0]

    nodes(shapes.box("Ground"), build)
    return "'Ground' would move"


def made_into_points(obj):
    nodes(
        shapes.box("Cloud"),
        lambda node, _: node("MeshToPoints", Mesh=node("ObjectInfo", Object=obj).outputs["Geometry"]).outputs[0],
    )
    return "'Cloud' would move"


def followed_by_hair(obj):
    hair = shapes.holding(bpy.data.hair_curves.new("Hair"), "Hair")
    hair.data.add_curves([3])

    def build(node, given):
        place = node("ObjectInfo", Object=obj).outputs["Location"]
        return node("SetPosition", Geometry=given.outputs[0], Offset=place).outputs[0]

    nodes(hair, build)
    return "'Hair' would move"


def input_of_a_volume(obj):
    def build(node, given):
        given.id_data.interface.new_socket("Source", socket_type="NodeSocketObject")
        return node("MeshToVolume", Mesh=node("ObjectInfo", Object=given.outputs[1]).outputs["Geometry"]).outputs[0]

    modifier = nodes(shapes.box("Fog"), build)
    name = modifier.node_group.interface.items_tree["Source"].identifier
    if hasattr(modifier, "properties"):
        getattr(modifier.properties.inputs, name).value = obj
    else:
        modifier[name] = obj
    return "'Nodes' of 'Fog'"


def hooks_a_drawing(obj):
    drawing = shapes.holding(bpy.data.grease_pencils.new("Drawing"), "Drawing")
    if drawing.type == "GPENCIL":
        drawing.grease_pencil_modifiers.new("Mirror", "GP_MIRROR").object = obj
    else:
        drawing.modifiers.new("Mirror", "GREASE_PENCIL_MIRROR").object = obj
    return "'Drawing'"


def projects_a_texture(obj):
    wall = shapes.box("Wall")
    wall.data.uv_layers.new()
    wall.modifiers.new("Project", "UV_PROJECT").projectors[0].object = obj
    return "other UVs"


def material(obj):
    paint = bpy.data.materials.new("Paint")
    if paint.node_tree is None:
        paint.use_nodes = True
    obj.data.materials.append(paint)
    coordinates = paint.node_tree.nodes.new("ShaderNodeTexCoord")
    paint.node_tree.links.new(coordinates.outputs["Object"], paint.node_tree.nodes["Material Output"].inputs[0])
    return coordinates


def places_a_texture(obj):
    material(shapes.box("Wall")).object = obj
    return "'Paint'"


def has_a_solid_texture(obj):
    material(obj)
    return "'Paint'"


def has_hair(obj):
    hair_settings(obj)
    return "'Hair' of 'Box'"


def is_a_force_field(obj):
    bpy.context.view_layer.objects.active = obj
    bpy.ops.object.forcefield_toggle()
    return "force field"


def is_a_hinge(obj):
    bpy.context.view_layer.objects.active = obj
    bpy.ops.rigidbody.world_add()
    bpy.ops.rigidbody.constraint_add(type="HINGE")
    return "rigid body constraint"


def is_a_bone_s_shape(obj):
    stage.rig().pose.bones[0].custom_shape = obj
    return "Custom Object setting of 'Rig'"


def is_in_focus(obj):
    focus = shapes.holding(bpy.data.cameras.new("Lens")).data.dof
    focus.use_dof, focus.focus_object = True, obj
    return "'Lens'"


def is_followed_for_a_moment(obj):
    follow = stage.empty("Fly").constraints.new("COPY_LOCATION")
    follow.target = obj
    for frame, influence in ((60, 0), (61, 1), (62, 0)):
        follow.influence = influence
        follow.keyframe_insert("influence", frame=frame)
    return "'Fly' would move"


def drives_a_color(obj):
    driver = shapes.box("Lamp").driver_add("color", 0).driver
    driver.type, source = "SUM", driver.variables.new().targets[0]
    source.id, source.data_path = obj, "location.y"
    return "driver on 'Lamp'"


def is_read_by_a_dead_driver(obj):
    driver = stage.empty("Needle").driver_add("location", 0).driver
    source = driver.variables.new().targets[0]
    source.id, source.data_path, driver.expression = obj, "location.y", "unknown_function(var)"
    return "does not run"


@pytest.mark.parametrize(
    "use",
    [
        bound_to_a_subdivided_cage,
        scattered,
        scattered_with_its_collection,
        scattered_by_nodes,
        made_into_points,
        followed_by_hair,
        input_of_a_volume,
        hooks_a_drawing,
        projects_a_texture,
        places_a_texture,
        has_a_solid_texture,
        has_hair,
        is_a_force_field,
        is_a_hinge,
        is_a_bone_s_shape,
        is_in_focus,
        is_followed_for_a_moment,
        drives_a_color,
        is_read_by_a_dead_driver,
    ],
)
def test_a_use_that_may_move_is_named_and_can_be_overruled(use):
    obj = shapes.box()
    obj.rotation_euler.x = 0.8
    words = use(obj)
    bpy.context.view_layer.update()
    before = shapes.snapshot()
    (result,) = api.move_origin(obj, POINT).skipped
    assert words in result.reason
    assert result.can_force
    assert shapes.snapshot() == before

    report = api.move_origin(obj, POINT, force=True)
    assert report.needs_attention
    assert words in " ".join(report.done[0].notes)
    assert np.allclose(obj.location, POINT, atol=1e-5)


def test_uses_that_go_by_the_surface_are_no_obstacle():
    obj = shapes.box()
    obj.rotation_euler.x = 0.8
    obj.modifiers.new("Collision", "COLLISION")
    stage.empty("Copy").instance_collection = in_collection(obj)
    bpy.context.scene["favorite"] = obj
    cut, echo = shapes.box("Cut"), shapes.box("Echo")
    cut.modifiers.new("Wrap", "SHRINKWRAP").target = obj

    def build(node, _):
        source = node("ObjectInfo", Object=obj)
        source.transform_space = "RELATIVE"
        return source.outputs["Geometry"]

    nodes(echo, build)
    before = shapes.vertices([obj, cut, echo], [1])
    assert not api.apply_rotation(obj).needs_attention
    assert not api.move_origin(obj, POINT).needs_attention
    assert shapes.apart(shapes.vertices([obj, cut, echo], [1]), before) < 1e-4


def test_one_vertex_among_many_is_seen():
    obj = shapes.box()
    cloth = add(bpy.ops.mesh.primitive_grid_add, x_subdivisions=250, y_subdivisions=250)
    cloth.vertex_groups.new(name="Pin").add([12347], 1, "REPLACE")
    cast = cloth.modifiers.new("Cast", "CAST")
    cast.object, cast.vertex_group = obj, "Pin"
    assert "'Grid' would move" in api.move_origin(obj, POINT).skipped[0].reason


def test_what_a_script_moves_is_seen():
    obj, moth = shapes.box(), stage.empty("Moth")

    def follow(*_):
        moth.location = obj.location

    bpy.app.handlers.frame_change_pre.append(follow)
    try:
        assert "'Moth' would move" in api.move_origin(obj, POINT).skipped[0].reason
    finally:
        bpy.app.handlers.frame_change_pre.remove(follow)


def test_a_light_that_would_change_size_is_seen():
    obj, light = shapes.box(), shapes.holding(bpy.data.lights.new("Panel", "AREA"), "Panel")
    obj.scale = 2, 2, 2
    light.constraints.new("COPY_SCALE").target = obj
    assert "'Panel' would move" in api.apply_rotation(obj, scale=True).skipped[0].reason


def test_a_procedural_texture_is_named_but_no_obstacle():
    obj = shapes.box()
    obj.rotation_euler.x = 0.8
    tree = material(obj).id_data
    tree.links.new(tree.nodes.new("ShaderNodeTexNoise").outputs[0], tree.nodes["Material Output"].inputs[0])
    assert not api.move_origin(obj, POINT).needs_attention
    (result,) = api.apply_rotation(obj).done
    assert result.has_side_effects
    assert "'Paint'" in result.notes[0]
    obj.data.use_auto_texspace = False
    assert api.move_origin(obj, (0, 0, 0)).needs_attention


def test_a_skin_with_object_coordinates_goes_through_with_a_note():
    skin = shapes.box()
    material(skin)
    skin.modifiers.new("Armature", "ARMATURE").object = stage.rig()
    (result,) = api.move_origin(skin, POINT).done
    assert "'Paint'" in result.notes[0]


def test_transferred_data_mixed_weights_and_hidden_nodes_are_no_obstacle():
    obj = shapes.box()
    obj.rotation_euler.x = 0.8
    transfer = shapes.box("Echo").modifiers.new("Transfer", "DATA_TRANSFER")
    transfer.object = obj
    obj.modifiers.new("Mix", "VERTEX_WEIGHT_MIX")
    nodes(obj, lambda node, given: node("SetPosition", Geometry=given.outputs[0]).outputs[0])
    obj.hide_set(True)
    assert not api.apply_rotation(obj).needs_attention
    transfer.use_object_transform = False
    assert api.move_origin(obj, POINT).skipped[0].code == "UNSEEN_USE"
