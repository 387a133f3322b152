"""The interface of Bake, with captured poses and their preview."""
