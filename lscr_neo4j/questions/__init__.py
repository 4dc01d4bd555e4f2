"""The kinds of question. table.py declares them, run.py is the frame that they share, and each has a file."""
