"""Plays the rotations of a .glb file as the glTF 2.0 specification says, with nothing from Blender or the add-on."""

import json
import struct
from typing import NamedTuple

import numpy as np

FLOAT = 5126


class Sampler(NamedTuple):
    interpolation: str
    seconds: np.ndarray
    values: np.ndarray
    """(x, y, z, w) rows. For CUBICSPLINE each key has three: its in-tangent, its value and its out-tangent."""

    def at(self, second):
        second = np.clip(second, self.seconds[0], self.seconds[-1])
        key = np.searchsorted(self.seconds, second, side="right") - 1
        if self.interpolation == "STEP":
            return self.values[key]
        key = min(key, len(self.seconds) - 2)
        duration = self.seconds[key + 1] - self.seconds[key]
        t = (second - self.seconds[key]) / duration
        if self.interpolation == "LINEAR":
            a, b = self.values[key : key + 2]
            angle = max(np.arccos(min(abs(a @ b), 1)), 1e-9)
            return (np.sin(angle * (1 - t)) * a + np.copysign(np.sin(angle * t), a @ b) * b) / np.sin(angle)
        _, a, leaving, arriving, b, _ = self.values[3 * key : 3 * key + 6]
        tangents = (t**3 - 2 * t**2 + t) * leaving + (t**3 - t**2) * arriving
        return a + (3 * t**2 - 2 * t**3) * (b - a) + duration * tangents

    def matrices(self, seconds):
        """In the file's own axes."""
        quaternions = np.array([self.at(second) for second in seconds])
        x, y, z, w = (quaternions / np.linalg.norm(quaternions, axis=1, keepdims=True)).T
        cross = np.array([[0 * w, -z, y], [z, 0 * w, -x], [-y, x, 0 * w]]).transpose(2, 0, 1)
        return np.eye(3) + 2 * w[:, None, None] * cross + 2 * cross @ cross


def rotation_samplers(path):
    """By the name of their node."""
    data = path.read_bytes()
    (length,) = struct.unpack_from("<I", data, 12)
    document, binary = json.loads(data[20 : 20 + length]), data[28 + length :]

    def numbers(index, width):
        accessor = document["accessors"][index]
        assert accessor["componentType"] == FLOAT
        start = document["bufferViews"][accessor["bufferView"]].get("byteOffset", 0) + accessor.get("byteOffset", 0)
        return np.frombuffer(binary, "<f4", accessor["count"] * width, start).astype(float)

    samplers = {}
    for animation in document["animations"]:
        for channel in animation["channels"]:
            if channel["target"]["path"] == "rotation":
                sampler = animation["samplers"][channel["sampler"]]
                seconds, values = numbers(sampler["input"], 1), numbers(sampler["output"], 4).reshape(-1, 4)
                name = document["nodes"][channel["target"]["node"]]["name"]
                samplers[name] = Sampler(sampler.get("interpolation", "LINEAR"), seconds, values)
    return samplers
