"""A folder for each tool: its page, its settings and its operators."""
