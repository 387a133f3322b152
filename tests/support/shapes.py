"""Objects with geometry, and their vertices as Blender plays them. Shares no code with the add-on."""

import bpy
import numpy as np
from mathutils import Matrix

import stage

CORNERS = [(x, y, z) for x in (0.2, 1.0) for y in (-0.3, 0.6) for z in (0.0, 1.5)]
FACES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
TIMES = stage.subframes(0, 58, (0.0, 0.41))


def holding(data, name="Thing", mode="XYZ", parent=None):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    obj.rotation_mode, obj.parent = mode, parent
    return obj


def box(name="Box", mode="XYZ", parent=None):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(CORNERS, [], FACES)
    return holding(mesh, name, mode, parent)


def skin(rig, parented=True):
    """A box for each bone."""
    mesh = bpy.data.meshes.new("Skin")
    mesh.from_pydata(
        [0.3 * np.array(corner) + bone.head_local for bone in rig.data.bones for corner in CORNERS], [], []
    )
    obj = holding(mesh, "Skin", parent=rig if parented else None)
    if not parented:
        obj.matrix_basis = rig.matrix_basis
    for number, bone in enumerate(rig.data.bones):
        obj.vertex_groups.new(name=bone.name).add(range(8 * number, 8 * number + 8), 1, "REPLACE")
    obj.modifiers.new("Armature", "ARMATURE").object = rig
    return obj


def vertices_now(objects):
    graph, found = bpy.context.evaluated_depsgraph_get(), []
    for obj in objects:
        shown = obj.evaluated_get(graph)
        mesh = shown.to_mesh()
        points = np.empty(3 * len(mesh.vertices), np.float32)
        mesh.vertices.foreach_get("co", points)
        world = np.array(shown.matrix_world)
        found.append(points.reshape(-1, 3) @ world[:3, :3].T + world[:3, 3])
        shown.to_mesh_clear()
    return np.concatenate(found)


def vertices(objects, times=TIMES):
    """(time, vertex, 3) in the world. The playhead is put back."""
    scene, found = bpy.context.scene, []
    frame = scene.frame_current
    for time in times:
        scene.frame_set(int(np.floor(time)), subframe=float(time % 1))
        found.append(vertices_now(objects if isinstance(objects, list) else [objects]))
    scene.frame_set(frame)
    return np.array(found)


def in_every_clip(owner, actions, objects, count=9):
    """The vertices with each action in turn as the only one."""
    data = owner.animation_data
    action, slot, use_nla, found = data.action, getattr(data, "action_slot", None), data.use_nla, []
    data.use_nla = False
    for each in actions:
        for bone in owner.pose.bones if owner.pose else ():
            bone.matrix_basis = Matrix()
        stage.assign(owner, each)
        found.append(vertices(objects, np.linspace(*each.frame_range, count) + 0.13))
    data.action, data.use_nla = action, use_nla
    if slot:
        data.action_slot = slot
    bpy.context.scene.frame_set(bpy.context.scene.frame_current)
    return np.array(found)


def apart(a, b):
    return np.linalg.norm(a - b, axis=-1).max()


def snapshot():
    """The stage's snapshot, with all data and parent inverses, to the last bit."""
    return {
        **stage.snapshot(),
        "data": [(obj.data and obj.data.as_pointer(), obj.matrix_parent_inverse.copy()) for obj in bpy.data.objects],
        "meshes": {mesh.name: [vertex.co[:] for vertex in mesh.vertices] for mesh in bpy.data.meshes},
        "keys": [[point.co[:] for block in key.key_blocks for point in block.data] for key in bpy.data.shape_keys],
        "bones": {each.name: [bone.matrix_local.copy() for bone in each.bones] for each in bpy.data.armatures},
        "modifiers": [modifier.show_viewport for obj in bpy.data.objects for modifier in obj.modifiers],
    }
