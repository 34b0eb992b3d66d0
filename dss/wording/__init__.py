"""Problems and errors as sentences. No row's fate depends on anything here.

Each has a cause, which suits a screen as well as a terminal, and advice, which may name a command.
"""
