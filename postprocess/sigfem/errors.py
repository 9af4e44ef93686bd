"""What sigfem raises, and what it warns of."""


class InputError(ValueError):
    """A fault in what the user handed us. The message names the place and the remedy."""


class SigfemWarning(UserWarning):
    """Something about the input that the user should know, such as a repair of the mesh."""


class ToleranceWarning(SigfemWarning, RuntimeWarning):
    """A result has missed its tolerance, or is flagged. It is the best that could be had."""
