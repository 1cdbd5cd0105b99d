"""The commands. Each parses its flags, calls the public function of its name, and prints.

These modules import nothing heavy at the top, so that `dos-cli --help` is quick.
"""
