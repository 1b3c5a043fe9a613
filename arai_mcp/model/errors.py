"""Expected failures. Each message names its cause, and its cure where there is one."""


class AraiError(Exception):
    """A failure to report in one line, with no traceback."""


class UnreadableCallError(AraiError):
    """A tool call that is malformed or past a limit, and so cannot be judged."""
