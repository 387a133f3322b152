"""The panel and the menus, and the parts that a page is built from."""
