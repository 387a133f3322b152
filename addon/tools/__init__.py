"""One module or package for each tool. A tool says what the motion is and where it goes; `jobs` does the rest."""
