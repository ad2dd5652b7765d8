"""The one exception that means "the input is wrong"."""


class InputError(ValueError):
    """A scene, capture, trajectory or message is not as expected. The text is one line."""
