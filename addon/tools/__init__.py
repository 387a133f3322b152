"""One module or package for each tool. Each builds a motion, has it fitted and written, and reports."""
